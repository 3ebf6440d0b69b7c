"""The sheet of shortcuts, and the About box."""

from collections.abc import Iterable

from PySide6.QtGui import QAction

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
    "Drag beside it": "Turn",
    f"{ALT}- or middle-drag": "Turn, from anywhere",
    "Right-drag": "Pan",
    "Wheel": "Zoom",
    "Double click": "Recentre",
}


def _keys_of(commands: Iterable[Command]) -> dict[str, str]:
    return {
        each.shortcut_text: ("Export " if each in export.MENU else "")
        + each.text.replace("&", "").rstrip("…")
        for each in commands
        if each.keys
    }


@command("&Mouse and Keys", "List the shortcuts", keys=["F1", "?"], while_busy=True)
def shortcuts(context: Context) -> None:
    show_shortcuts(
        context.window,
        {"Mouse": _MOUSE, "Files": _keys_of([*file.MENU, edit.copy_picture])},
        {"Painting": _keys_of([*paint.MENU, edit.undo, edit.redo])},
        {"Solving": _keys_of(solve.MENU), "Watching": _keys_of(view.MENU)},
        {"Problem": _keys_of(problem.MENU), "Keyframes": _keys_of(keyframes.MENU)},
    )


@command("&About DOTs Viewer", "The version, and the paper", while_busy=True, role=QAction.MenuRole.AboutRole)
def about(context: Context) -> None:
    show_about(context.window)


MENU = Menu("&Help", [shortcuts, about])
