"""The particles of a flow, segment by segment. What has been traced once is not traced again."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Floats
from core.geometry.places import Places, nearest_places
from core.geometry.surface import Surface
from core.transport.solution import Solution, Status

_traced: WeakKeyDictionary[Solution, dict[type, tuple[object, Floats]]] = WeakKeyDictionary()
"""For each segment, its last paths of a number and from given points. Previews share most segments."""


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


def lasting(segments: Sequence[Solution], is_loop: bool, count: int, steps: int) -> list[Generation]:
    """One generation, which each segment takes on from the one before. In a loop it follows itself."""
    parts = [_paths(segments[0], count, steps)]
    for segment in segments[1:]:
        parts.append(_onward(segment, parts[-1], steps))
    paths = np.concatenate([parts[0], *(part[1:] for part in parts[1:])])
    return [Generation(paths, _arrivals(segments[0], parts[-1], steps) if is_loop else None)]


def mortal(segments: Sequence[Solution], is_loop: bool, count: int, steps: int) -> list[Generation]:
    """Where mass grows and decays, each segment has a generation of its own, in proportion to its mass."""
    masses = np.array([max(segment.mass_at(0), segment.mass_at(1)) for segment in segments])
    counts = np.ceil(count * masses / masses.max()).astype(int).tolist()
    paths = [
        _paths(segment, own, steps) if _moves(segment) or not index else np.empty((steps + 1, 0, 3))
        for index, (segment, own) in enumerate(zip(segments, counts, strict=True))
    ]
    return [
        Generation(paths[index], _arrivals(segment, paths[index - 1], steps) if index or is_loop else None)
        for index, segment in enumerate(segments)
    ]


def _moves(segment: Solution) -> bool:
    """A segment that the solver has not reached is a cross-fade."""
    return segment.iterations > 0 or segment.is_draft or segment.status == Status.CONVERGED


def _arrivals(segment: Solution, before: Floats, steps: int) -> Floats:
    survivors = before[:, ~np.isnan(before[-1, :, 0])]
    return np.concatenate([survivors, _onward(segment, survivors, steps)[1:]])


def _onward(segment: Solution, before: Floats, steps: int) -> Floats:
    if _moves(segment) and before.size:
        return _paths(segment, before[-1], steps)
    return np.broadcast_to(before[-1], before.shape)


def _paths(segment: Solution, starts: int | Floats, steps: int) -> Floats:
    asked, known = (
        (starts if isinstance(starts, int) else starts.tobytes(), steps),
        _traced.setdefault(segment, {}),
    )
    answered, paths = known.get(type(starts), (None, None))
    if paths is None or answered != asked:
        paths = segment.paths(starts, np.linspace(0, 1, steps + 1))
        known[type(starts)] = asked, paths
    return paths
