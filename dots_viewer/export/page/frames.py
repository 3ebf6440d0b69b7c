"""The colours of a flow at enough times that the page can fade from each to the next, and stay sharp.

An interval is halved until the flow in its middle is nearly the mean of its ends. So sharp, quick mass gets
many frames, and smooth or slow mass few.
"""

import heapq
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats
from core.errors import warn
from core.reporting import Report
from dots_viewer.export.page.packing import Json, packed
from dots_viewer.model.preparing import tracks_of
from dots_viewer.model.project import Project
from dots_viewer.render.colours import Colouring, Scale, colouring, scale_of
from dots_viewer.render.flow_marks import fullness, with_full_places

_TOLERANCE = 0.06
"""Of the colour bar. The middle is kept too, which leaves a quarter to a half of this."""
_OUTLIERS = 0.005
"""The share of the changing vertices that may miss it."""
_FEWEST_INTERVALS, _ENOUGH, _MOST_INTERVALS = 4, 96, 256
"""In the four seconds that one segment plays. With `_ENOUGH` it is as smooth as a film."""
INSTANT = 1e-7
"""What jumps at a keyframe is stored this long before it too."""
_MOST_NUMBERS = 130_000_000
_FINE_STEPS = 1020
"""Level lines show what the 255 steps of a colour do not."""
_STEPS_OF_AN_EDGE = 64
"""With a threshold, the bareness only says where its edge runs between two vertices."""
_WEIGHTS = {"reading": 0.5}
_READING_STEPS, _LINEAR_READINGS = 600, 0.1
"""A reading v is stored as asinh(v / unit) / 4: in steps of 0.7 %, down to this share of its usual top."""


class Frame(NamedTuple):
    channels: dict[str, Array]
    """Each is (V,), in its own steps."""
    scale: Scale | None


class Frames:
    """Of a project that has been prepared. One that shows no flow has a single frame."""

    def __init__(self, project: Project, report: Report) -> None:
        self._project, self._origins = project, tracks_of(project).origins
        self._steps = {"place": _FINE_STEPS if project.look.contours else 255}
        self._steps |= {"fullness": _FINE_STEPS, "reading": _READING_STEPS}
        self._steps["bareness"] = _STEPS_OF_AN_EDGE if project.look.threshold else 255
        self._unit, self._numbers = _LINEAR_READINGS * _usual_top(project), 0
        self._frames: dict[float, Frame] = {}
        self.first = self._add(0.0)
        if project.shown_flow:
            self._refine(report)

    @property
    def scales(self) -> list[Scale | None]:
        return [self._frames[time].scale for time in sorted(self._frames)]

    def packed(self) -> Json:
        times = sorted(self._frames)
        channels = {
            name: _packed_channel([self._frames[time].channels[name] for time in times])
            | {"steps": self._steps_of(name)}
            for name in self._frames[0].channels
        }
        return {"times": times, "channels": channels, "reading_unit": self._unit}

    def _steps_of(self, name: str) -> int:
        return self._steps.get(name, 255)

    def _refine(self, report: Report) -> None:
        flow = self._project.required_flow()
        count = len(flow.segments)
        count *= -(-_FEWEST_INTERVALS // count)
        shortest = 1.5 / (_MOST_INTERVALS * flow.stretch)
        waiting, jumps = [], self._project.look.field in ("potential", "growth")
        for start, end in pairwise((np.arange(count + 1) / count).tolist()):
            report(0.2 * end)
            self._add(end)
            if jumps and flow.index_at(end) != flow.index_at(end - INSTANT):
                self._add(end := end - INSTANT)
            waiting.append((-np.inf, start, end))
        done = 0.0
        while waiting and self._numbers < _MOST_NUMBERS:
            report(0.2 + 0.8 * min(max(done, len(self._frames) * shortest / 2), 1))
            _, start, end = heapq.heappop(waiting)
            self._add(middle := (start + end) / 2)
            if (miss := self._miss(start, middle, end)) > _TOLERANCE and middle - start > shortest:
                heapq.heappush(waiting, (-miss, start, middle))
                heapq.heappush(waiting, (-miss, middle, end))
            else:
                done += end - start
        if waiting and -waiting[0][0] > 4 * _TOLERANCE and len(self._frames) < _ENOUGH * flow.stretch:
            warn(
                f"A page has room for only {len(self._frames):,} frames of this mesh, so quick mass is "
                "blurred between them. Remesh to fewer vertices, or export a movie."
            )

    def _add(self, time: float) -> Colouring:
        project = replace(self._project, time=time)
        colours = colouring(project, self._origins)
        values = dict(zip(("place", "bareness"), colours.places.T, strict=True))
        if colours.base is not None:
            values |= dict(zip(("red", "green", "blue"), colours.base.T, strict=True))
        if colours.values is not None:
            if colours.scale is None and not project.look.contours:  # The base has all the colour.
                values["place"] = 0 * values["place"]
            values["reading"] = np.arcsinh(colours.values / self._unit) / 4
        if full := with_full_places(project):
            values["fullness"] = fullness(full, time)
        channels = {name: self._rounded(name, each) for name, each in values.items()}
        self._frames[time] = Frame(channels, colours.scale)
        return colours

    def _rounded(self, name: str, values: Floats) -> Array:
        """A channel that stays as it began takes no memory."""
        numbers = np.rint(np.nan_to_num(values).clip(-30, 30) * self._steps_of(name)).astype(np.int16)
        if self._frames and np.array_equal(first := self._frames[0].channels[name], numbers):
            return first
        self._numbers += len(numbers)
        return numbers

    def _miss(self, *times: float) -> float:
        """How far the middle frame is from the mean of the other two."""
        misses = [0.0]
        for name in self._frames[0].channels:
            start, middle, end = (self._frames[time].channels[name] for time in times)
            if len(changing := np.flatnonzero((start != middle) | (middle != end))):
                gaps = np.abs((start[changing].astype(float) + end[changing]) / 2 - middle[changing])
                misses.append(
                    np.quantile(gaps, 1 - _OUTLIERS) / max(self._steps_of(name), 255) * _WEIGHTS.get(name, 1)
                )
        return float(max(misses))


def _usual_top(project: Project) -> float:
    """Of the values under the pointer: the lowest of the colour bar's, the whole flow's and its two ends'."""
    if project.shown_flow is None:
        return 1.0
    untyped = replace(project.look, low=None, high=None, threshold=0)
    scales = [
        scale_of(replace(project, look=look, time=time))
        for look in (project.look, replace(untyped, range="animation"), replace(untyped, range="frame"))
        for time in (0.0, 1.0)
    ]
    tops = [max(abs(scale.low), abs(scale.high)) for scale in scales]
    return max(min(tops), 1e-6 * tops[2])


def _packed_channel(frames: Sequence[Array]) -> Json:
    """The first frame, and all frames at the vertices that ever change."""
    changes = np.zeros(len(frames[0]), bool)
    for frame in frames:
        changes |= frame != frames[0]
    changing = np.flatnonzero(changes)
    values = np.array([frame[changing] for frame in frames])
    return {"first": packed(frames[0]), "changing": packed(changing), "values": packed(values, order=2)}
