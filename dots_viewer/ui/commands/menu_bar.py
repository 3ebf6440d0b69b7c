"""The menus in their order, and every command."""

from dots_viewer.ui.commands import edit, file, help, keyframes, mesh, paint, problem, solve, view

MENUS = (
    file.MENU,
    edit.MENU,
    mesh.MENU,
    problem.MENU,
    paint.MENU,
    keyframes.MENU,
    solve.MENU,
    view.MENU,
    help.MENU,
)
_IN_NO_MENU = solve.cancel_task, keyframes.paint_this, view.stop_presenting
COMMANDS = *(command for menu in MENUS for command in menu), *_IN_NO_MENU
