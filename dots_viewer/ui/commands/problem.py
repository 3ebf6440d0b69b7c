"""Choosing the kind of problem, and whether its mass may grow and decay."""

from dots_viewer.model.document import Document
from dots_viewer.model.editing.reach import first_reach
from dots_viewer.model.kinds.blend import Blend
from dots_viewer.model.kinds.kind import Choice
from dots_viewer.model.kinds.known import all_choices
from dots_viewer.model.painting import Painting
from dots_viewer.ui.commands import blend, edit
from dots_viewer.ui.commands.choosing import choose_keyframe
from dots_viewer.ui.commands.command import Command, Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.notices import Notice


def _choose(context: Context, choice: Choice) -> None:
    document, before = context.document, context.document.painting
    if choice.has_keyframes or before.choice.has_keyframes:
        document.adjust("playback", playing=False)
    document.choose(choice)
    painting = document.painting
    if choice.has_keyframes and (empty := painting.empty_densities):
        choose_keyframe(document, list(painting.densities).index(empty[0]))
    elif isinstance(painting.kind, Blend) and not (document.solving or document.project.is_solved):
        context.solver.solve()  # A blend always follows its weights.
    if loss := _describe_loss(before, painting):
        context.notices.post(Notice(loss, offers=(edit.undo,)))


def _describe_loss(before: Painting, after: Painting) -> str:
    """What the new kind of problem has no place for."""
    kept = {id(density) for density in after.keyframes}
    if id(before.keyframes[-1]) not in kept and before.keyframes[-1].any():
        return "This takes only an initial density, so it left out the rest."
    if any(id(density) not in kept and density.any() for density in before.keyframes):
        return f"This takes two densities, so it kept the first and the last of {len(before.keyframes):,}."
    is_opened = before.is_loop and not after.is_loop
    return "Only keyframes can make a loop, so it is now open." if is_opened else ""


def _command(choice: Choice) -> Command:
    return command(
        choice.title,
        choice.tooltip,
        keys=[f"Alt+{choice.number}"] if choice.is_offered else [],
        enabled=lambda document: can_choose(document, choice),
        checked=lambda document: document.painting.choice == choice,
        is_radio=True,
    )(lambda context: _choose(context, choice))


CHOICES = {choice: _command(choice) for choice in all_choices()}


def can_choose(document: Document, choice: Choice) -> bool:
    return choice.is_offered or choice in document.last_kinds


def can_switch_growth(document: Document) -> bool:
    return "reach" not in document.project.kind.unused_settings


@command(
    "&Growth and Decay",
    "Let mass grow and fade. Each density keeps its own total, and the reach says how far mass may travel",
    keys=["G"],
    short="Allow Growth",
    enabled=can_switch_growth,
    while_busy=True,
    checked=lambda document: document.project.used_settings.reach,
)
def growth(context: Context) -> None:
    document, project = context.document, context.document.project
    is_on = project.settings.reach is None
    document.change_settings(reach=first_reach(project) if is_on else None)
    document.set(measuring=is_on)
    if not is_on and project.look.field == "growth":
        document.adjust("look", field="density")


MENU = Menu("P&roblem", [*CHOICES.values()], [growth], [blend.equalise, blend.plain_mean, blend.keep])
