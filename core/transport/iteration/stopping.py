"""When a solve ends, and with what status."""

import math

from core.transport.settings import Settings
from core.transport.solution import Status

_GAP_IN_TOLS = 10
_RECENT, _SWING_ALLOWED = 0.85, 3
"""A gap that swings passes through zero, so it must have been near its bound since this share of the run."""
_PATIENCE = (10, 1000, 0.5), (1, 2000, 3)
"""Once η_dot ≤ tol, a gap this many times too large gets so many more iterations, or so many times more."""


class StoppingRule:
    """Converged means η_dot ≤ tol and a small duality gap, since η_dot alone does not bound W2's error."""

    def __init__(self, settings: Settings, first_iteration: int, is_doubtful: bool = False) -> None:
        """With `is_doubtful`, the gap of the start is not to be believed."""
        self._settings, self._first_iteration = settings, first_iteration
        self.last_iteration = first_iteration + settings.max_iterations
        self._gaps = [(0, math.inf)] if is_doubtful else []
        self._met_tol_at = math.inf

    def limit(self, iteration: int, seconds: float) -> Status | None:
        if seconds > (self._settings.time_limit or math.inf):
            return Status.TIME_LIMIT
        return Status.ITERATION_LIMIT if iteration >= self.last_iteration else None

    def review(self, iteration: int, residual: float, gap: float) -> Status | None:
        """Take note of one look at the residuals. None means go on."""
        done = iteration - self._first_iteration
        self._gaps = [*(look for look in self._gaps if look[0] >= _RECENT * done), (done, gap)]
        swing = max(each for _, each in self._gaps) / _SWING_ALLOWED
        excess = max(gap, swing) / (_GAP_IN_TOLS * self._settings.tol)
        # A start that nothing has moved yet can pass for the answer to a faint problem.
        if residual <= self._settings.tol and (iteration or residual < 1e-12):
            if excess <= 1:
                return Status.CONVERGED
            self._met_tol_at = min(self._met_tol_at, iteration)
            waited = iteration - self._met_tol_at
            if any(
                excess > times and waited >= max(least, share * self._met_tol_at)
                for times, least, share in _PATIENCE
            ):
                return Status.UNCERTAIN
        return None
