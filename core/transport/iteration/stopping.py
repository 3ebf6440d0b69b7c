"""The stopping criterion of a solve, and the status that it gives."""

import math
from collections.abc import Callable

from core.transport.iterate import Status
from core.transport.results.caveats import ACCURACY_IN_TOLS

_RECENT, _SWING_ALLOWED = 0.85, 3
"""A gap that swings passes through zero, so it must have been near its bound since this share of the run."""
_LONG_WAIT = 300
_PATIENCE = (10, 1000, 0.5), (1, 2000, 3)
"""Once η_dot ≤ tol, a figure this many times too large gets so many more iterations, or times more."""


class StoppingRule:
    """The convergence test.

    η_dot alone does not bound the distance's error, so the duality gap and the error must be small too.
    """

    def __init__(self, tol: float, first_iteration: int, is_doubtful: bool = False) -> None:
        """With `is_doubtful`, the gap of the start is not to be believed."""
        self._tol, self._first_iteration = tol, first_iteration
        self._gaps = [(0, math.inf)] if is_doubtful else []
        self._is_doubtful, self._met_tol_at = is_doubtful, math.inf

    def is_in_doubt(self, iteration: int) -> bool:
        """Whether it may well end as uncertain."""
        return self._is_doubtful or iteration - self._met_tol_at >= _LONG_WAIT

    def review(
        self, iteration: int, residual: float, gap: float, error: Callable[[], float]
    ) -> Status | None:
        """Take note of one look at the residuals. None means go on. `error` costs a Poisson solve."""
        done, bound = iteration - self._first_iteration, ACCURACY_IN_TOLS * self._tol
        self._gaps = [*(look for look in self._gaps if look[0] >= _RECENT * done), (done, gap)]
        if not residual <= self._tol:
            return None
        excess = max(gap, max(each for _, each in self._gaps) / _SWING_ALLOWED) / bound
        if excess <= 1 and (excess := error() / bound) <= 1:
            return Status.CONVERGED
        self._met_tol_at = min(self._met_tol_at, iteration)
        waited = iteration - self._met_tol_at
        is_hopeless = any(
            excess > times and waited >= max(least, share * self._met_tol_at)
            for times, least, share in _PATIENCE
        )
        return Status.UNCERTAIN if is_hopeless else None
