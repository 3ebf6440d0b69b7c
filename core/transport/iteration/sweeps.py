"""Sweeps of σ, for a light part of the mass that has far to go.

σ has the units of a density. At the σ that suits the heavy mass, φ would need many thousands of iterations
to rise under a light part, and until then that part travels at no cost. A sweep drops σ to the light part's
scale, and raises it again step by step, so that each scale gets its turn.
"""

import math
from collections.abc import Callable

from core.transport.error_estimate import ErrorEstimate
from core.transport.solution import ACCURACY_IN_TOLS

_BETWEEN_CHECKS = 80
"""Iterations. In a long solve the checks come ever more rarely."""
_FALLING = 0.6
"""An error that falls to this share between two checks needs no help."""
_DEPTH = 10
"""σ drops to the typical one times this, times the unpaid mass."""
_DEEPEST_IN_TOLS, _SHALLOWEST = 0.1, 0.03
_RISE, _LEAST_STEP = 4, 60


class Sweeps:
    def __init__(self, tol: float) -> None:
        self._tol, self._next_check, self._last_error = tol, _BETWEEN_CHECKS, math.inf
        self._steps: list[tuple[int, float]] = []
        """Until which iteration each σ is still to be held."""

    @property
    def is_under_way(self) -> bool:
        return bool(self._steps)

    def sigma(
        self, iteration: int, residual: float, estimate: Callable[[], ErrorEstimate], typical: float
    ) -> float | None:
        """For the next round, or None if no sweep is under way."""
        bound = ACCURACY_IN_TOLS * self._tol
        if iteration >= self._next_check and residual <= bound:
            error, unpaid_mass = estimate().unpaid, estimate().unpaid_mass
            if error > max(bound / 2, _FALLING * self._last_error):
                depth = min(max(_DEPTH * unpaid_mass, _DEEPEST_IN_TOLS * self._tol), _SHALLOWEST)
                self._plan(iteration, typical, depth)
            end = self._steps[-1][0] if self._steps else iteration
            self._next_check, self._last_error = end + max(_BETWEEN_CHECKS, end // 5), error
        self._steps = [step for step in self._steps if step[0] > iteration]
        return self._steps[0][1] if self._steps else None

    def _plan(self, iteration: int, typical: float, depth: float) -> None:
        length, count = max(_LEAST_STEP, iteration // 12), math.ceil(math.log(1 / depth, _RISE))
        self._steps = [(iteration + (k + 1) * length, typical * depth * _RISE**k) for k in range(count)]
