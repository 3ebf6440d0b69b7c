"""What an earlier flow's segments are still good for. They are known by their ends, not their places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.series.inputs import digest
from core.transport.settings import Settings
from core.transport.solution import Solution, Status


class EarlierSegments:
    """`settings` and `obstacles` are those that are wanted now."""

    def __init__(self, segments: Sequence[Solution], settings: Settings, obstacles: Floats | None) -> None:
        self._settings, self._obstacles = settings, obstacles
        # A cross-fade that was never solved is no start.
        begun = [each for each in segments if each.iterations or each.status == Status.CONVERGED]
        # Of two with the same ends the later is kept, so the better comes last.
        self._by_ends = {
            _key(*each.problem.given): each
            for each in sorted(begun, key=lambda each: -each.residual)
            if each.settings.is_like(settings)
        }

    def find(self, initial: Floats, terminal: Floats) -> Solution | None:
        """The segment of this very problem. It is `stopped` if the new settings ask for more."""
        segment = self._by_ends.get(_key(initial, terminal))
        if segment is None or not segment.problem.domain.has_obstacles(self._obstacles):
            return None
        is_done = segment.status == Status.CONVERGED and _answers(segment, self._settings)
        if is_done and segment.settings == self._settings:
            return segment
        return replace(segment, settings=self._settings, status=segment.status if is_done else Status.STOPPED)

    def start_for(self, initial: Floats, terminal: Floats) -> Solution | None:
        """The segment with the nearest ends. The solver judges whether they are near enough."""

        def change(segment: Solution) -> float:
            pairs = zip(segment.problem.given, (initial, terminal), strict=True)
            return sum(np.abs(old / (old.sum() or 1) - new / (new.sum() or 1)).sum() for old, new in pairs)

        same = self._by_ends.get(_key(initial, terminal))
        return same or min(self._by_ends.values(), key=change, default=None)


def _answers(segment: Solution, settings: Settings) -> bool:
    """Limits do not matter to a solve that converged, nor does a looser tol."""
    as_asked = replace(segment.settings, tol=settings.tol).without_limits() == settings.without_limits()
    return as_asked and segment.settings.tol <= settings.tol


def _key(initial: Floats, terminal: Floats) -> tuple[str, str]:
    return digest(initial), digest(terminal)
