"""The particles of a flow, segment by segment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats
from core.geometry.paths.places import Places, nearest_places
from core.geometry.surface import Surface
from core.transport.iterate import Status
from core.transport.results.solution import Solution

PathsOf = Callable[[Solution, int | Floats, int], Floats]
"""Traces a segment: a number of particles, or those from given points, in so many steps."""


@dataclass(frozen=True, eq=False)
class Generation:
    """Particles that start together. Paths are (times, count, 3), and NaN where a particle is not alive."""

    paths: Floats
    arrivals: Floats | None
    """The generation before, from one segment before this one starts until one segment after."""
    _places: list[Places | None] = field(default_factory=list)

    def places(self, mesh: Surface) -> list[Places | None]:
        """Of `paths` and `arrivals`, by which they are drawn on another shape."""
        if not self._places:
            self._places[:] = [
                None if each is None else nearest_places(mesh, each) for each in (self.paths, self.arrivals)
            ]
        return self._places


def lasting(
    segments: Sequence[Solution], is_loop: bool, count: int, steps: int, trace: PathsOf
) -> list[Generation]:
    """One generation, which each segment takes on from the one before. In a loop it follows itself."""
    parts = [trace(segments[0], count, steps)]
    for segment in segments[1:]:
        parts.append(_onward(segment, parts[-1], steps, trace))
    paths = np.concatenate([parts[0], *(part[1:] for part in parts[1:])])
    return [Generation(paths, _arrivals(segments[0], parts[-1], steps, trace) if is_loop else None)]


def mortal(
    segments: Sequence[Solution], is_loop: bool, count: int, steps: int, trace: PathsOf
) -> list[Generation]:
    """Where mass grows and decays, each segment has a generation of its own, in proportion to its mass."""
    masses = np.array([max(segment.mass_at(0), segment.mass_at(1)) for segment in segments])
    counts = np.ceil(count * masses / masses.max()).astype(int).tolist()
    paths = [
        trace(segment, own, steps) if _moves(segment) or not index else np.empty((steps + 1, 0, 3))
        for index, (segment, own) in enumerate(zip(segments, counts, strict=True))
    ]
    return [
        Generation(
            paths[index], _arrivals(segment, paths[index - 1], steps, trace) if index or is_loop else None
        )
        for index, segment in enumerate(segments)
    ]


def _moves(segment: Solution) -> bool:
    """A segment that the solver has not reached is a cross-fade."""
    return segment.iterations > 0 or segment.is_draft or segment.status == Status.CONVERGED


def _arrivals(segment: Solution, before: Floats, steps: int, trace: PathsOf) -> Floats:
    survivors = before[:, ~np.isnan(before[-1, :, 0])]
    return np.concatenate([survivors, _onward(segment, survivors, steps, trace)[1:]])


def _onward(segment: Solution, before: Floats, steps: int, trace: PathsOf) -> Floats:
    if _moves(segment) and before.size:
        return trace(segment, before[-1], steps)
    return np.broadcast_to(before[-1], before.shape)
