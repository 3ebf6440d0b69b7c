"""The sheet of shortcuts, and the About box."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QFormLayout, QHBoxLayout, QLayout, QMessageBox, QWidget

from dots_viewer import __version__
from dots_viewer.ui.actions import COMMANDS, Actions
from dots_viewer.ui.dialogs.messages import TITLE, message_box
from dots_viewer.ui.theme import icon
from dots_viewer.ui.widgets import label

_MOUSE = {
    "Drag": "Paint",
    "Click": "Drop a Gaussian",
    "Ctrl-drag": "Erase",
    "Shift-drag": "Smooth",
    "Drag beside it": "Turn",
    "Alt- or middle-drag": "Turn, from anywhere",
    "Right-drag": "Pan",
    "Wheel": "Zoom",
    "Double click": "Recentre",
}
_GROUPS = (
    {"Files": "open gallery save save_as export_movie export_picture copy quit"},
    {
        "Painting": (
            "initial terminal paint erase smooth fill turn smaller larger stamp clear invert swap undo redo"
        )
    },
    {"Solving": "solve stop live", "Watching": "show_densities show_flow play previous next first last fit"},
)
_ABOUT = (
    "Dynamic optimal transport on surfaces.\n\nThe mathematics is from the paper “An Efficient Augmented "
    "Lagrangian "
    "Framework for Dynamic Optimal Transport on Surfaces Based on Second-Order Cone Programming "
    "Reformulation” by "
    "Chen, Lin and Zhou. This program is an independent implementation."
)


def show_shortcuts(parent: QWidget, actions: Actions) -> None:
    def described(name: str) -> tuple[str, str]:
        text = COMMANDS[name].text.replace("&", "").rstrip("…")
        keys = actions[name].shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        return keys, f"Export {text}" if name.startswith("export") else text

    columns = [
        {title: dict(map(described, names.split())) for title, names in group.items()} for group in _GROUPS
    ]
    columns[0] = {"Mouse": _MOUSE} | columns[0]
    dialog = QDialog(parent)
    dialog.setWindowTitle("Mouse and Keys")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    layout = QHBoxLayout(dialog)
    layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
    layout.setContentsMargins(22, 8, 22, 20)
    layout.setSpacing(36)
    for column in columns:
        form = QFormLayout()
        form.setVerticalSpacing(5)
        form.setHorizontalSpacing(14)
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
