"""The commands of a blend: setting its weights, comparing with the plain mean, keeping the result."""

from dataclasses import replace

from core.transport.iterate import Status
from dots_viewer.model.document import Document
from dots_viewer.model.kinds.blend import Blend, weights_of
from dots_viewer.model.layers import of_peak_one
from dots_viewer.model.pad import Weights
from dots_viewer.ui.commands.choosing import choose_keyframe
from dots_viewer.ui.commands.command import command
from dots_viewer.ui.commands.context import Context


def set_weights(document: Document, weights: Weights, goes_on: bool = False) -> None:
    """And show their barycentre. With `goes_on`, undo takes it back with the change before."""
    if document.busy or document.pending is not None:
        return
    document.adjust("playback", playing=False)
    if document.project.time != 1 or document.project.trace:
        document.set(time=1.0, trace=None)
    if has_blend(document) and not document.project.wants_flow and not document.project.is_out_of_date:
        document.set(wants_flow=True)
    document.edit("Change Weights", replace(document.painting, kind=Blend(weights)), goes_on)


def is_a_blend(document: Document) -> bool:
    return isinstance(document.painting.kind, Blend)


def has_blend(document: Document) -> bool:
    """Whether there is a result, and it is a blend of as many densities as the painting's."""
    flow, painting = document.project.flow, document.painting
    return bool(flow and is_a_blend(document) and flow.painting.arrangement == painting.arrangement)


def shows_plain_mean(document: Document) -> bool:
    project = document.project
    return has_blend(document) and project.wants_flow and project.time == 0 and not document.playback.playing


def has_final_blend(document: Document) -> bool:
    """Whether its solve has ended by itself, and is current."""
    project = document.project
    is_ended = has_blend(document) and project.required_flow().status in (Status.CONVERGED, Status.UNCERTAIN)
    return is_ended and not (document.solving or project.required_flow().is_draft or project.is_out_of_date)


@command(
    "E&qual Weights",
    "Give every density the same weight",
    short="Equal",
    shown=is_a_blend,
    enabled=lambda document: len(set(weights_of(document.project.kind))) > 1,
)
def equalise(context: Context) -> None:
    set_weights(context.document, (1.0,) * len(context.document.painting.keyframes))


@command(
    "Show the Plain &Mean",
    "Compare the barycentre with the plain mean of the same weights. Click again to go back",
    short="Plain Mean",
    shown=is_a_blend,
    while_busy=True,
    enabled=has_blend,
    checked=shows_plain_mean,
)
def plain_mean(context: Context) -> None:
    context.player.go_to(float(shows_plain_mean(context.document)))


@command(
    "Keep the Ba&rycentre",
    "Add the barycentre to the densities, with a weight of 0, to paint on it, save it or flow to it",
    short="Keep Result",
    shown=is_a_blend,
    enabled=has_final_blend,
)
def keep(context: Context) -> None:
    document, flow = context.document, context.document.project.required_flow()
    mean, painting, index = flow.density_at(1), document.painting, len(document.painting.keyframes)
    keyframes = *painting.keyframes, mean if flow.can_grow else of_peak_one(mean)
    kind = Blend((*weights_of(painting.kind), 0))
    document.edit("Keep the Barycentre", painting.with_keyframes(keyframes, kind))
    choose_keyframe(document, index)
    context.notices.say(f"The barycentre is now density {index + 1}, with a weight of 0.")
