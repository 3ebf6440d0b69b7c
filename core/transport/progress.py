"""What a solve tells its watcher."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from core.arrays import Floats
from core.transport.solution import Solution


@dataclass(frozen=True)
class Progress:
    iteration: int
    seconds: float
    residual: float
    distance: float
    tol: float
    history: Floats
    """As `Solution.history`."""
    snapshot: Callable[[], Solution]
    """A copy of the current iterate. Call it only before the progress callback returns."""

    @property
    def fraction(self) -> float:
        """How far the residual has come from its first value towards tol, on a log scale."""
        etas = self.history[:, 2:].max(axis=1)
        first, best = etas[min(1, len(etas) - 1)], etas[len(etas) > 1 :].min()
        if self.residual <= self.tol:
            return 1.0
        return min(math.log(first / best) / math.log(first / self.tol), 1.0) if first > self.tol else 0.0
