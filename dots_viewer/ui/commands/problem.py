"""Choosing the kind of problem, and whether its mass may grow and decay."""

from dots_viewer.model.document import Document
from dots_viewer.model.painting import Painting
from dots_viewer.model.problem_kinds import ProblemKind
from dots_viewer.model.reach import first_reach
from dots_viewer.ui.commands import blend, edit
from dots_viewer.ui.commands.choosing import choose_keyframe
from dots_viewer.ui.commands.command import Command, Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.notices import Notice

_NAMES = {
    ProblemKind.TRANSPORT: ("&Transport", "The cheapest flow from one density to another"),
    ProblemKind.KEYFRAMES: ("&Keyframes", "A flow through three densities or more, or round a loop"),
    ProblemKind.BLEND: ("&Blend (barycentre)", "The sharp average of several densities, with your weights"),
    ProblemKind.GAME: ("Crowd (g&ame)", "A crowd makes for a goal. It plans ahead, and so avoids queues"),
    ProblemKind.GRADIENT_FLOW: (
        "Crowd (gradient &flow)",
        "A crowd makes for a goal. It walks downhill, so it takes the shortest way and waits",
    ),
    ProblemKind.OWN_COSTS: (
        "Crowd (&own costs)",
        "A crowd follows the costs that this project came with, in place of a goal",
    ),
}


def _choose(context: Context, kind: ProblemKind) -> None:
    document, before = context.document, context.document.painting
    if kind.has_keyframes or document.kind.has_keyframes:
        document.adjust("playback", playing=False)
    document.choose_kind(kind)
    painting = document.painting
    if kind.has_keyframes and (empty := painting.empty_densities):
        choose_keyframe(document, list(painting.densities).index(empty[0]))
    elif kind == ProblemKind.BLEND and not (document.solving or document.project.is_solved):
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
    return (
        "Only keyframes can make a loop, so it is now open." if before.is_loop and not after.is_loop else ""
    )


def _kind(kind: ProblemKind, number: int) -> Command:
    has_own_costs = kind == ProblemKind.OWN_COSTS
    return command(
        *_NAMES[kind],
        keys=[] if has_own_costs else [f"Alt+{number}"],
        enabled=lambda document: not has_own_costs or document.own_coefficients,
        checked=lambda document: document.kind == kind,
        is_radio=True,
    )(lambda context: _choose(context, kind))


KINDS = {kind: _kind(kind, number) for number, kind in enumerate(ProblemKind, 1)}


def can_switch_growth(document: Document) -> bool:
    """A gradient flow conserves mass, so there it can only be switched off."""
    project = document.project
    return not project.crowd or project.crowd.plans_ahead or project.settings.reach is not None


@command(
    "&Growth and Decay",
    "Let mass grow and fade. Each density keeps its own total, and the reach says how far mass may travel",
    keys=["G"],
    short="Allow Growth",
    enabled=can_switch_growth,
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


MENU = Menu("P&roblem", [*KINDS.values()], [growth], [blend.equalise, blend.plain_mean, blend.keep])
