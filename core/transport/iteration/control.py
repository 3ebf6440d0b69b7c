"""The two rules that steer a solve: when σ changes, and when the iteration has stalled."""

import math

_STALL_AFTER = 500


class PenaltyRule:
    """Balances two residuals. Their ratio is averaged since the last decision, because it jumps about."""

    def __init__(self, iteration: int) -> None:
        self._decided_at = iteration
        self._logs: list[float] = []

    def factor(self, iteration: int, lowered: float, raised: float) -> float:
        """What to multiply σ by now; mostly 1."""
        if lowered > 0 and raised > 0:
            self._logs.append(math.log(lowered / raised))
        if not self._logs or iteration - self._decided_at < iteration / 8:
            return 1.0
        factor = math.exp(sum(self._logs) / len(self._logs) / 2)
        self._decided_at, self._logs = iteration, []
        return 1.0 if 1 / 1.2 < factor < 1.2 else min(max(factor, 0.5), 2.0)


class StallWatch:
    """η_dot normally falls at least like 1 / iterations. A fifth in half as many again is a stall."""

    def __init__(self, iteration: int) -> None:
        self._best, self._improved_at = math.inf, iteration

    def has_blown_up(self, residual: float) -> bool:
        return not residual < max(100 * self._best, 2.0)

    def has_stalled(self, iteration: int, residual: float) -> bool:
        if residual < 0.8 * self._best:
            self._best, self._improved_at = residual, iteration
        return iteration - self._improved_at > max(_STALL_AFTER, self._improved_at / 2)
