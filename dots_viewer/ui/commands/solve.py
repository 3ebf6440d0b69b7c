"""Starting and stopping the solver, and cancelling other long work."""

from dots_viewer.model.crowds import can_be_a_crowd
from dots_viewer.model.reach import first_reach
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
    "&Growth and Decay",
    "Let mass grow and fade. Each density keeps its own total, and the reach says how far mass may travel",
    keys=["G"],
    short="Allow Growth",
    while_busy=True,
    checked=lambda document: document.project.settings.reach,
)
def growth(context: Context) -> None:
    document, project = context.document, context.document.project
    is_on = project.settings.reach is None
    document.adjust("settings", reach=first_reach(project) if is_on else None)
    document.set(measuring=is_on)
    if not is_on and project.look.field == "growth":
        document.adjust("look", field="density")


@command(
    "&Crowd",
    "Make the mass a crowd: the terminal paint is its goal, and it packs only so tightly",
    keys=["C"],
    while_busy=True,
    enabled=lambda document: document.project.crowd or can_be_a_crowd(document.painting),
    checked=lambda document: document.project.crowd,
    short="Switch Crowd Off",
)
def crowd(context: Context) -> None:
    document = context.document
    has_goal = document.project.terminal.any()
    last = document.own_coefficients if document.own_coefficients and not has_goal else document.last_crowd
    document.set(crowd=None if document.project.crowd else last)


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


MENU = Menu("&Solve", [start, stop, live], [growth, crowd, focus])
