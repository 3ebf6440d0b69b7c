"""Sweeps of σ, for a light part of the mass that has far to go.

σ has the units of a density. At the σ that suits the heavy mass, φ would need many thousands of iterations
to rise under a light part, and until then that part travels at no cost. A sweep drops σ to the light part's
scale, and raises it again step by step, so that each scale gets its turn.
"""

import math
from collections.abc import Callable

from core.transport.accuracy.error_estimate import ErrorEstimate
from core.transport.results.caveats import ACCURACY_IN_TOLS

_BETWEEN_CHECKS = 80
"""Iterations. In a long solve the checks come ever more rarely."""
_FALLING = 0.6
"""An error that falls to this share between two checks needs no help."""
_DEPTH = 100
"""σ drops to this times the unpaid density. φ then rises under that mass within a step of the sweep."""
_DEEPEST, _SHALLOWEST = 1e-9, 0.03
"""Of the typical σ."""
_RISE, _LEAST_STEP = 4, 60


class Sweeps:
    def __init__(self, tol: float) -> None:
        self._tol, self._next_check = tol, _BETWEEN_CHECKS
        self._last_error: Callable[[], ErrorEstimate] | None = None
        """Most solves end before a second check, and never need it."""
        self._steps: list[tuple[int, float]] = []
        """Until which iteration each σ is still to be held."""
        self._calm_from = 0

    def is_disturbing(self, iteration: int) -> bool:
        """Whether a sweep is under way, or has only just ended."""
        return iteration < self._calm_from

    def sigma(
        self,
        iteration: int,
        residual: float,
        estimate: Callable[[], Callable[[], ErrorEstimate]],
        typical: float,
    ) -> float | None:
        """For the next round, or None if no sweep is under way."""
        bound = ACCURACY_IN_TOLS * self._tol
        if iteration >= self._next_check and residual <= bound:
            error = estimate()
            if self._last_error and error().unpaid > max(bound / 2, _FALLING * self._last_error().unpaid):
                depth = min(max(_DEPTH * error().unpaid_density / typical, _DEEPEST), _SHALLOWEST)
                self._plan(iteration, typical, depth)
            end = self._steps[-1][0] if self._steps else iteration
            self._next_check, self._last_error = end + max(_BETWEEN_CHECKS, end // 5), error
        self._steps = [step for step in self._steps if step[0] > iteration]
        return self._steps[0][1] if self._steps else None

    def _plan(self, iteration: int, typical: float, depth: float) -> None:
        length, count = max(_LEAST_STEP, iteration // 12), math.ceil(math.log(1 / depth, _RISE))
        self._steps = [(iteration + (k + 1) * length, typical * depth * _RISE**k) for k in range(count)]
        self._calm_from = self._steps[-1][0] + _BETWEEN_CHECKS
