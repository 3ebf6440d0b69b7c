"""The sheet of shortcuts, and the About box."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QHBoxLayout, QLayout, QMessageBox, QWidget

from dots_viewer import __version__
from dots_viewer.ui.common.theme import icon
from dots_viewer.ui.common.widgets import label
from dots_viewer.ui.dialogs.messages import TITLE, message_box

_ABOUT = (
    "Dynamic optimal transport on surfaces.\n\nThe mathematics is from the paper “An Efficient Augmented "
    "Lagrangian Framework for Dynamic Optimal Transport on Surfaces Based on Second-Order Cone Programming "
    "Reformulation” by Chen, Lin and Zhou. This program is an independent implementation."
)


def show_shortcuts(parent: QWidget, *columns: dict[str, dict[str, str]]) -> None:
    """Each column holds headings, and under each what its keys mean."""
    dialog = QDialog(parent)
    dialog.setWindowTitle("Mouse and Keys")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    layout = QHBoxLayout(dialog)
    layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
    layout.setContentsMargins(22, 8, 22, 20)
    layout.setSpacing(22)
    for column in columns:
        form = QFormLayout()
        form.setVerticalSpacing(5)
        form.setHorizontalSpacing(10)
        for title, entries in column.items():
            heading = label(title, "heading")
            heading.setContentsMargins(0, 10, 0, 0)
            form.addRow(heading)
            for keys, meaning in entries.items():
                form.addRow(label(keys, "muted"), label(meaning))
        layout.addLayout(form)
    dialog.show()


def show_about(parent: QWidget) -> None:
    box = message_box(parent, QMessageBox.Icon.NoIcon, f"{TITLE} {__version__}", _ABOUT)
    box.setIconPixmap(icon("application").pixmap(64))
    box.open()
