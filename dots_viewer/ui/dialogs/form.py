"""A dialog of labelled fields."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLayout, QVBoxLayout, QWidget

from dots_viewer.ui.common.widgets import column, label, row, set_tone


class FormDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, verb: str, explanation: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        layout.setContentsMargins(16, 14, 16, 14)
        layout.setSpacing(12)
        if explanation:
            layout.addWidget(label(explanation, wraps=True))
        self.form, self.remark = QFormLayout(), label(tone="muted", wraps=True)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.form.setHorizontalSpacing(14)
        self.remark.setFixedWidth(self.fontMetrics().averageCharWidth() * 58)
        self.least_lines = 2
        """Kept free for the remark, so that the dialog does not jump as that changes."""
        self.remark.setMinimumHeight(self.least_lines * self.fontMetrics().lineSpacing())
        self.remark.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.buttons = buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        # Or Enter would cancel a dialog that opened with its confirming button disabled.
        buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.body = row(column(self.form, self.remark, None, spacing=12), spacing=16)
        """What is added to it stands beside the fields."""
        layout.addLayout(self.body)
        layout.addWidget(buttons)
        self.confirm.setDefault(True)  # Only now does the dialog learn of it.

    def show_remark(self, text: str, is_obstacle: bool = False, is_warning: bool = False) -> None:
        self.remark.setText(text)
        self.remark.setMinimumHeight(0)  # Or it would count in the height for its width.
        needed = self.remark.heightForWidth(self.remark.maximumWidth())
        self.remark.setMinimumHeight(max(needed, self.least_lines * self.fontMetrics().lineSpacing()))
        set_tone(self.remark, "warning" if is_obstacle or is_warning else "muted")
        self.confirm.setEnabled(not is_obstacle)

    def is_confirmed(self) -> bool:
        """Show it and wait. Its fields can be read until the event loop next runs."""
        answer = self.exec()
        self.deleteLater()
        return answer == QDialog.DialogCode.Accepted
