"""Starting and stopping the solver, and cancelling other long work."""

from dots_viewer.model.project import Project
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
    context.document.change_settings(focus=not context.document.project.settings.focus)


@command(
    "S&harp",
    "Move the mass along geodesics, for the true flow and the true W2",
    short="Turn Sharp On",
    while_busy=True,
    enabled=lambda document: _can_be_sharp(document.project),
    checked=lambda document: document.project.settings.sharp and _can_be_sharp(document.project),
)
def sharp(context: Context) -> None:
    context.document.change_settings(sharp=not context.document.project.settings.sharp)


def _can_be_sharp(project: Project) -> bool:
    return "sharp" not in project.kind.unused_settings and not project.why_not_sharp


@command("Cancel", "Cancel this task", keys=["Esc"], enabled=lambda document: document.busy, while_busy=True)
def cancel_task(context: Context) -> None:
    context.tasks.cancel()


MENU = Menu("&Solve", [start, stop, live], [focus, sharp])
