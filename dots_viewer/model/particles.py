"""The particles of a flow, segment by segment. What has been traced once is not traced again."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Floats
from core.transport.solution import Solution

_traced: WeakKeyDictionary[Solution, tuple[tuple[int | bytes, int], Floats]] = WeakKeyDictionary()
"""For each segment, what was last asked and its paths. Every preview of a sequence shares most segments."""


def carried(segments: Sequence[Solution], count: int, steps: int) -> Floats:
    """(steps × segments + 1, count, 3): each particle goes on from where a segment leaves it."""
    parts = [_remembered(segments[0], count, steps)]
    for segment in segments[1:]:
        parts.append(_remembered(segment, parts[-1][-1], steps)[1:])
    return np.concatenate(parts)


def onward(segment: Solution, starts: Floats, steps: int) -> Floats:
    """(steps + 1, count, 3). Nothing moves in a cross-fade."""
    if not (segment.iterations or segment.is_draft):
        return np.broadcast_to(starts, (steps + 1, *starts.shape))
    return segment.paths(starts, np.linspace(0, 1, steps + 1))


def _remembered(segment: Solution, starts: int | Floats, steps: int) -> Floats:
    asked = starts if isinstance(starts, int) else starts.tobytes(), steps
    known, paths = _traced.get(segment, (None, None))
    if paths is None or known != asked:
        is_first = isinstance(starts, int)
        times = np.linspace(0, 1, steps + 1)
        paths = segment.paths(starts, times) if is_first else onward(segment, np.asarray(starts), steps)
        _traced[segment] = asked, paths
    return paths
