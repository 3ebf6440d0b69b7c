"""The sheet of shortcuts, and the About box."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtGui import QAction

from dots_viewer.model.document import Document
from dots_viewer.ui.commands import edit, export, file, keyframes, paint, problem, solve, view
from dots_viewer.ui.commands.command import Command, Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.keyboard import ALT, CONTROL
from dots_viewer.ui.dialogs.help import show_about, show_shortcuts

_MOUSE = {
    "Drag": "Paint",
    "Click": "Drop a Gaussian",
    f"{CONTROL}-drag": "Erase",
    "Shift-drag": "Smooth",
    "Shift-click": "Straight line",
    "Drag beside it": "Turn",
    f"{ALT}- or middle-drag": "Turn, from anywhere",
    "Right-drag": "Pan",
    "Wheel": "Zoom",
    "Double click": "Recentre",
}


def _keys_of(document: Document, commands: Iterable[Command]) -> dict[str, str]:
    return {
        each.shortcut_text: ("Export " if each in export.MENU else "")
        + each.worded(document, each.text).replace("&", "").rstrip("…")
        for each in commands
        if each.keys and each.is_shown(document)
    }


@command("&Mouse and Keys", "List the shortcuts", keys=["F1", "?"], while_busy=True, while_stamping=True)
def shortcuts(context: Context) -> None:
    keys_of, keyframes_title = (
        partial(_keys_of, context.document),
        context.document.project.kind.worded("Keyframes"),
    )
    show_shortcuts(
        context.window,
        {"Mouse": _MOUSE, "Files": keys_of([*file.MENU, edit.copy_picture])},
        {"Painting": keys_of([*paint.MENU, edit.undo, edit.redo])},
        {"Solving": keys_of(solve.MENU), "Watching": keys_of(view.MENU)},
        {"Problem": keys_of(problem.MENU), keyframes_title: keys_of(keyframes.MENU)},
    )


@command("&About DOTs Viewer", "The version, and the paper", while_busy=True, role=QAction.MenuRole.AboutRole)
def about(context: Context) -> None:
    show_about(context.window)


MENU = Menu("&Help", [shortcuts, about])
