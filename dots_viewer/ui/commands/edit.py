"""Undo, redo and the clipboard."""

from PySide6.QtGui import QGuiApplication

from dots_viewer.model.editing.undo import Step
from dots_viewer.ui.commands.command import Key, Menu, command
from dots_viewer.ui.commands.context import Context


def _naming_the_last(text: str, steps: list[Step]) -> str:
    return f"{text} {steps[-1].name}" if steps else text


@command(
    "&Undo",
    "Undo the last edit",
    "undo",
    [Key.Undo],
    enabled=lambda document: document.undo_stack.past,
    text_for=lambda document: _naming_the_last("&Undo", document.undo_stack.past),
)
def undo(context: Context) -> None:
    context.document.undo()


@command(
    "&Redo",
    "Redo the edit that was undone",
    "redo",
    [Key.Redo, "Ctrl+Shift+Z"],
    enabled=lambda document: document.undo_stack.future,
    text_for=lambda document: _naming_the_last("&Redo", document.undo_stack.future),
)
def redo(context: Context) -> None:
    context.document.redo()


@command("&Copy Picture", "Copy the view to the clipboard", keys=[Key.Copy], while_busy=True)
def copy_picture(context: Context) -> None:
    QGuiApplication.clipboard().setImage(context.viewport.picture())
    context.notices.say("The picture is on the clipboard.")


MENU = Menu("&Edit", [undo, redo], [copy_picture])
