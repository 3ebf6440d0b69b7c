"""Starting and stopping the solver, and cancelling other long work."""

from dots_viewer.ui.commands.command import Menu, command
from dots_viewer.ui.commands.context import Context


@command(
    "&Solve",
    "Find the flow, or go on from where it stopped",
    keys=["Ctrl+Return", "Ctrl+Enter", "F5"],
    enabled=lambda document: not document.solving or document.project.is_out_of_date,
)
def start(context: Context) -> None:
    if context.commit_settings():
        context.viewport.canvas.setFocus()  # So that Space plays, rather than types.
        context.solver.solve()


@command(
    "S&top", "Stop, and keep what has been reached", keys=["Esc"], enabled=lambda document: document.solving
)
def stop(context: Context) -> None:
    context.solver.stop()


@command(
    "&Live",
    "Solve again after every stroke or change of setting",
    keys=["L"],
    while_busy=True,
    checked=lambda document: document.live,
)
def live(context: Context) -> None:
    context.document.set(live=not context.document.live)


@command(
    "&Focus",
    "Solve only where the mass goes",
    short="Use Focus",
    while_busy=True,
    checked=lambda document: document.project.settings.focus,
)
def focus(context: Context) -> None:
    context.document.adjust("settings", focus=not context.document.project.settings.focus)


@command("Cancel", "Cancel this task", keys=["Esc"], enabled=lambda document: document.busy, while_busy=True)
def cancel_task(context: Context) -> None:
    context.tasks.cancel()


MENU = Menu("&Solve", [start, stop, live], [focus])
