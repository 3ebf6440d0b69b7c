"""Message boxes. Their text is always plain, since it holds the names of files."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

TITLE = "DOTs Viewer"
Button = QMessageBox.StandardButton


def message_box(
    parent: QWidget | None, kind: QMessageBox.Icon, headline: str, text: str, buttons: Button = Button.Ok
) -> QMessageBox:
    box = QMessageBox(kind, TITLE, f"{headline}\n\n{text}", buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def show_error(parent: QWidget | None, headline: str, text: str) -> None:
    message_box(parent, QMessageBox.Icon.Warning, headline, text).open()


def show_information(parent: QWidget, headline: str, text: str) -> None:
    message_box(parent, QMessageBox.Icon.Information, headline, text).open()


def choose(
    parent: QWidget, headline: str, text: str, ways: Sequence[str], is_a_question: bool = False
) -> str | None:
    """One of the ways on, or None. Unless it `is_a_question`, something has failed."""
    kind = QMessageBox.Icon.Question if is_a_question else QMessageBox.Icon.Warning
    box = message_box(parent, kind, headline, text, Button.Cancel)
    chosen: list[str] = []
    for way in ways:
        button = box.addButton(way, QMessageBox.ButtonRole.AcceptRole)
        button.clicked.connect(lambda _=False, way=way: chosen.append(way))
    if len(ways) > 1:  # Enter must not choose among them.
        box.setDefaultButton(Button.Cancel)
    box.exec()
    return next(iter(chosen), None)


def ask(parent: QWidget, headline: str, text: str, default: Button, others: Button) -> Button:
    box = message_box(parent, QMessageBox.Icon.Question, headline, text, default | others)
    box.setDefaultButton(default)
    return Button(box.exec())


def agrees(parent: QWidget, headline: str, question: str) -> bool:
    """Yes or no. Enter says no."""
    return ask(parent, headline, question, Button.No, Button.Yes) == Button.Yes
