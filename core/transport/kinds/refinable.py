"""What the mesh and N add to the error of any kind, by solving again on finer triangles and at another N."""

import math
import threading
from dataclasses import replace
from typing import TypeVar

from core.errors import ProblemTooLargeError
from core.reporting import Report, part_of
from core.transport.problem import Problem
from core.transport.results.progress import Progress
from core.transport.results.solution import Solution

_Result = TypeVar("_Result", bound=Solution, covariant=True)
_FEW_STEPS, _MANY_STEPS = 15, 23
"""The further solves take the first, in the usual lanes, if the solve's own N is at least the second."""
_TOL, _MOST_ITERATIONS = 1e-3, 2000
_SAFETY, _SAFETY_IN_TIME = 2.5, 1.5
"""Factors on what the further solves change. At first order the mesh's whole error would be twice its change.
N's part falls faster than 1 / N, except in a jam, which takes the first factor."""


class RefinableProblem(Problem[_Result]):
    def error_of_the_grid(self, distance: float, report: Report) -> float:
        """Infinite if the finer mesh does not fit in memory."""
        if not distance:
            return 0.0
        steps = self.steps
        other = _FEW_STEPS if steps >= _MANY_STEPS else max(2 * steps + 1, _FEW_STEPS)
        settings = replace(self.settings.without_limits(), steps=other, tol=_TOL, method="fast")
        fewer = replace(settings, steps=min(steps, other))
        try:
            at_other = _distance(replace(self, settings=settings), part_of(report, 0, 0.2))
            on_finer = _distance(self.subdivided(fewer), part_of(report, 0.2, 1))
        except (ProblemTooLargeError, MemoryError):
            return math.inf
        of_the_steps = abs(at_other - distance) * other / abs(steps - other)  # If it falls as 1 / N.
        of_the_mesh = abs(on_finer - (at_other if other < steps else distance))
        of_the_steps *= _SAFETY if settings.capacity else _SAFETY_IN_TIME
        return (of_the_steps + _SAFETY * of_the_mesh) / max(min(distance, on_finer), distance / 100)


class _Watch(threading.Event):
    """Reports whenever the loop asks whether to stop, so that it can be cancelled in its set-up too."""

    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report, self._fraction = report, 0.0

    def note(self, progress: Progress) -> None:
        self._fraction = progress.fraction

    def is_set(self) -> bool:
        self._report(self._fraction)
        return False


def _distance(problem: Problem[Solution], report: Report) -> float:
    # These load Numba, which opening a project can do without.
    from core.transport.discrete.poisson import FactorCache
    from core.transport.iteration.loop import Loop
    from core.transport.iteration.monitor import Monitor
    from core.transport.iteration.start import choose_start

    watch = _Watch(report)
    monitor = Monitor(watch.note, watch, _MOST_ITERATIONS, None)
    return Loop(problem, FactorCache(), monitor).run(choose_start(problem, None)).discrete_distance
