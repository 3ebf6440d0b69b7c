"""What a page says: its legends, its labels and the distance."""

import math
from collections.abc import Sequence

import numpy as np

from core.transport.iterate import Status
from core.transport.results.caveats import describe_error
from dots_viewer.export.page.marks import stages_of
from dots_viewer.export.page.packing import Json
from dots_viewer.model.flow import Flow
from dots_viewer.model.kinds.blend import weights_of
from dots_viewer.model.pad import PAD_SIZES, describe_weights
from dots_viewer.model.project import Project
from dots_viewer.model.summary import describe_figures, describe_headline
from dots_viewer.render import legend
from dots_viewer.render.colour_maps import to_bytes
from dots_viewer.render.colours import Scale
from dots_viewer.render.ground import exported_obstacles


def captions_of(project: Project, scales: Sequence[Scale | None]) -> Json:
    """`scales` are those of the frames."""
    flow, look = project.shown_flow, project.look
    found: Json = {"field": legend.TITLES[look.field]}
    if look.colour_bar:
        ground = legend.ground_key(project, exported_obstacles(project))
        found["ground_key"] = [each._asdict() for each in ground]
        if scales[0] is None:
            found["key"] = [each._asdict() for each in legend.swatches_of(project)]
        else:
            numbers = {scale: number for number, scale in enumerate(dict.fromkeys(scales))}
            found["bars"] = [_bar(each) for each in numbers if each]
            found["bar_of_frame"] = [numbers[each] for each in scales]
    if flow:
        found["distance"] = _distance(flow, project.is_out_of_date)
    if flow and look.time_label:
        names = flow.painting.kind.end_names
        weights = weights_of(flow.painting.kind)
        shares = describe_weights(weights) if len(weights) in PAD_SIZES else ""
        found["stages"] = [
            [names.get(each), legend.segment_text(flow, each) or shares] for each in stages_of(project)
        ]
        found["total"] = flow.total and {
            "times": flow.times.tolist(),
            "heights": legend.total_heights(flow).round(4).tolist(),
            "texts": [legend.total_text(flow, hundredths / 100) for hundredths in range(101)],
        }
    return found


def _bar(scale: Scale) -> Json:
    values, labels, factor = legend.ticks_of(scale)
    return {
        "factor": factor,
        "shades": to_bytes(scale.ramp).tobytes().hex(),
        "ticks": [*zip(scale.place(np.array(values)).tolist(), labels, strict=True)],
        "is_capped": bool(scale.is_capped),
        "is_floored": scale.is_floored,
    }


def _distance(flow: Flow, is_out_of_date: bool) -> Json:
    """A crowd is known by its cost or its energy, and its error is of something else."""
    quantity, _, error = flow.headline
    details = [quantity.meaning, *(f"{name}: {text}" for name, text in describe_figures(flow).items())]
    text = f"{quantity.name} {describe_headline(flow)}"
    if error < math.inf:
        text += f" ± {describe_error(error)}"
    elif flow.error < math.inf:
        subject = flow.segments[0].error_is_of
        own = "error" if subject else f"{flow.distance_name} {flow.distance:.5g} ±"
        text += f", {own} {describe_error(flow.error)}{subject}"
    if is_out_of_date:
        text += " (out of date)"
        details.append("The problem or its settings were changed after this was solved.")
    if flow.is_draft or flow.status not in (Status.CONVERGED, Status.UNCERTAIN):
        text += " (not converged)"
    elif flow.caveat:
        text += " (uncertain)"
    return {"text": text, "details": "\n".join(filter(None, [*details, flow.caveat]))}
