"""Recovery from stalls and divergence: continue or restart, in the next more cautious mode."""

import math
from enum import Enum, IntEnum, auto

_STALL_AFTER = 500
_FLOAT32_FLOOR = 3e-6
"""Below this residual the rounding of φ slows float32 down, even on good meshes."""


class Caution(IntEnum):
    FLOAT32 = auto()
    FLOAT64 = auto()
    PLAIN = auto()
    """float64, with σ frozen and no shortcuts."""


class Remedy(Enum):
    GO_ON = auto()
    START_AGAIN = auto()
    GIVE_UP = auto()


class Safeguard:
    def __init__(self, caution: Caution, tol: float) -> None:
        self.caution, self._tol = caution, tol
        self._best, self._best_gap, self._improved_at = math.inf, math.inf, 0

    def review(self, iteration: int, residual: float, gap: float) -> Remedy | None:
        """None while all is well. With a remedy, `caution` has been raised if it could be."""
        if not residual < max(100 * self._best, 2.0):
            return Remedy.GIVE_UP if self.caution == Caution.PLAIN else self._raised(Remedy.START_AGAIN)
        if residual < 0.8 * self._best:
            self._best, self._improved_at = residual, iteration
        if gap < 0.8 * self._best_gap and residual <= self._tol:
            self._best_gap, self._improved_at = gap, iteration
        # η_dot normally falls at least like 1 / iterations. A fifth in half as many again is a stall.
        has_stalled = iteration - self._improved_at > max(_STALL_AFTER, self._improved_at / 2)
        is_near_floor = residual < _FLOAT32_FLOOR and self._tol < _FLOAT32_FLOOR / 2
        if self.caution == Caution.FLOAT32 and (has_stalled or is_near_floor):
            return self._raised(Remedy.GO_ON)
        # Once tol is met only the duality gap is awaited, for which σ must stay free.
        is_stuck = self.caution == Caution.FLOAT64 and has_stalled and self._best > self._tol
        return self._raised(Remedy.GO_ON) if is_stuck else None

    def wait(self, iteration: int) -> None:
        """Do not take the time until now for a stall."""
        self._improved_at = iteration

    def _raised(self, remedy: Remedy) -> Remedy:
        self.caution, self._best = Caution(self.caution + 1), math.inf
        return remedy
