"""The rules for σ, the penalty of the augmented Lagrangian. Iterations count from the rule's start."""

import math

from core.transport.accuracy.residuals import Assessment

_WIDEST = 1e8
"""No rule takes σ farther from its typical value than this factor."""
_LEAST_WITH_GROWTH = 0.3
"""ζ is derived from φ, so a small σ raises η_P too, and a balance would lower it without end."""
_LEAST_IN_TWO_PHASES = 1e-3
"""φ answers a smaller σ late, so an unbounded rule can overshoot by far."""
_LAGS_ALLOWED, _LEAST_LAG = (1.0, 3.5), 0.15
"""In misfits: while the mass is moved into place, and afterwards."""
_NEARLY_MET = 3
"""In units of tol."""
_LARGEST_DROP = 10
_RESIDUALS_APART = 5
RISE_FROM, _RISE_UNTIL = 0.1, 80
"""A share of the typical σ, and an iteration."""


def sigma_ceiling(theta: float) -> float:
    """Congestion moves mass by itself, and where θσ is large `fast` barely contracts."""
    return 2 / theta if theta else math.inf


class ResidualBalancing:
    """Residual balancing: adapts σ to keep two errors alike.

    Their ratio is averaged since the last decision, because it jumps about.
    """

    def __init__(self, sigma: float, typical: float, tol: float, theta: float, has_growth: bool) -> None:
        """`typical` is the σ that a fresh start of the problem takes."""
        self.sigma, self.typical, self._tol, self._theta = sigma, typical, tol, theta
        self._least = typical * (_LEAST_WITH_GROWTH if has_growth else 1 / _WIDEST)
        self._most = typical * _WIDEST
        self._decided_at = 0
        self._logs: list[float] = []

    @property
    def sigma_to_go_on_with(self) -> float:
        return self.sigma

    def update(self, iteration: int, assessment: Assessment, lowered: float, raised: float) -> None:
        """`lowered` is the error that a larger σ would lower, and `raised` the one that it would raise."""
        if lowered > 0 and raised > 0:
            self._logs.append(math.log(lowered / raised))
        if self._logs and iteration - self._decided_at >= iteration / 8:
            factor = math.exp(sum(self._logs) / len(self._logs) / 2)
            self._scale(iteration, 1.0 if 1 / 1.2 < factor < 1.2 else min(max(factor, 0.5), 2.0))

    def _scale(self, iteration: int, factor: float) -> None:
        self.sigma = min(max(self.sigma * factor, self._least), self._most)
        self._decided_at, self._logs = iteration, []


class TwoPhasePenalty(ResidualBalancing):
    """The σ rule of `fast`: first a large σ, to move the mass into place, and then a small one, to meet tol.

    A step has two orthogonal parts. The misfit, which no φ can take up, moves the mass by σ times itself,
    so it tells how far the flow is from the true one. The lag moves φ, and grows with σ.
    """

    _settled_misfit = 0.3
    """In units of tol."""

    def __init__(self, sigma: float, typical: float, tol: float, theta: float, has_growth: bool) -> None:
        super().__init__(sigma, typical, tol, theta, has_growth)
        self._least, self._most = typical * _LEAST_IN_TWO_PHASES, min(self._most, sigma_ceiling(theta))
        self._settled_with: float | None = None
        self._misfits: list[tuple[int, float]] = []

    @property
    def sigma_to_go_on_with(self) -> float:
        return self._settled_with or self.sigma

    def update(self, iteration: int, assessment: Assessment, lowered: float, raised: float) -> None:
        residuals, misfit, lag, tol = assessment.residuals, lowered, raised, self._tol
        D, others = residuals.D, max(residuals.P, residuals.of_correction)
        if self._theta and misfit < D:  # The rest of η_D is the congestion's, and grows with σ.
            D, others = misfit, max(D, others)
        if others < _RESIDUALS_APART * D:  # Then a smaller σ would not help, however φ lags.
            lag = min(lag, misfit)
        # Where only the gap or the error is awaited, or φ hardly moves, the residuals are no guide.
        if residuals.worst <= tol or lag < _LEAST_LAG * misfit:
            super().update(iteration, assessment, misfit, lag)
        elif self._settled_with:
            super().update(iteration, assessment, D, others)
        elif self._has_settled(iteration, misfit) or max(2 * D, others / _NEARLY_MET) <= tol:
            self._settled_with = self.sigma
            self._scale(iteration, min(max(1.4 * D / residuals.worst, 1 / _LARGEST_DROP), 1))
        else:
            least, most = _LAGS_ALLOWED
            super().update(iteration, assessment, min(max(lag, least * misfit), most * misfit), lag)

    def _has_settled(self, iteration: int, misfit: float) -> bool:
        """Whether the misfit is small, or has stopped falling, as it does at the level of rounding."""
        self._misfits.append((iteration, misfit))
        earlier = [value for when, value in self._misfits if when <= min(0.6 * iteration, iteration - 150)]
        return misfit <= self._settled_misfit * self._tol or (bool(earlier) and misfit > 0.8 * earlier[-1])


class FreeEndPenalty(TwoPhasePenalty):
    """The σ rule for a free end, which stays at the plain mean until φ has built up: slowly, at a large σ.

    So a fresh start has a small σ, which rises steadily to that of the first phase.
    """

    _settled_misfit = 0.2  # The legs are shorter than a whole flow, and the same blur shows less in them.

    def __init__(self, sigma: float, typical: float, tol: float, theta: float, has_growth: bool) -> None:
        super().__init__(sigma, typical, tol, theta, has_growth)
        self._is_rising = sigma <= RISE_FROM * typical

    @property
    def sigma_to_go_on_with(self) -> float:
        return RISE_FROM * self.typical if self._is_rising else super().sigma_to_go_on_with

    def update(self, iteration: int, assessment: Assessment, lowered: float, raised: float) -> None:
        if not self._is_rising:
            super().update(iteration, assessment, lowered, raised)
            return
        self._is_rising = iteration < _RISE_UNTIL
        self._scale(iteration, self.typical * RISE_FROM ** max(1 - iteration / _RISE_UNTIL, 0) / self.sigma)
