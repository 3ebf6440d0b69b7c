"""The state of a running solve, as its progress callback gets it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from core.arrays import Floats
from core.transport.results.solution import Solution

_WHILE_THE_GAP_CLOSES = 0.98


@dataclass(frozen=True)
class Progress:
    """The state of a running solve, which is passed to its `progress` callback."""

    iteration: int
    """The iterations so far."""
    seconds: float
    """The time so far."""
    residual: float
    """The current η_dot."""
    distance: float
    """The current estimate of the distance."""
    tol: float
    """The residual to reach."""
    history: Floats
    """As `Solution.history`."""
    snapshot: Callable[[], Solution]
    """A copy of the current iterate. Call it only before the progress callback returns."""
    is_draft: bool = False
    """Whether the figures are those of focus's coarse draft, which comes before the first iteration."""
    is_converged: bool = False
    """Whether the solve has converged."""
    reached: float | None = None
    """Of a gradient flow: the time, from 0 to 1, that its steps have reached."""

    @property
    def fraction(self) -> float:
        """The fraction done: from the first residual towards tol, on a log scale; or `reached`."""
        if self.reached is not None:
            return self.reached
        if self.is_draft:
            return 0.0
        etas = self.history[:, 2:].max(axis=1)
        moved = etas[1:] if len(etas) > 1 else etas  # The start's own residual says little.
        first, best = moved[0], moved.min()
        if self.is_converged:
            return 1.0
        if first <= self.tol:
            return 0.0
        return min(math.log(first / max(best, self.tol)) / math.log(first / self.tol), _WHILE_THE_GAP_CLOSES)
