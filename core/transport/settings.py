"""What a user chooses about a solve."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from core.errors import SettingsError

METHODS = ("fast", "socp")


@dataclass(frozen=True)
class Settings:
    steps: int = 31
    """N, the number of time steps."""
    tol: float = 1e-4
    """The solve ends when η_dot ≤ tol."""
    theta: float = 0.0
    """θ, the congestion penalty."""
    method: str = "fast"
    max_iterations: int = 500_000
    time_limit: float | None = None
    """In seconds."""

    def __post_init__(self) -> None:
        self._number("steps", "N (steps)", int, 1, 10**9, "a whole number from 1 up, such as 31")
        self._number("tol", "tol", float, 1e-12, 1, "a number from 1e-12 to 1, such as 1e-4")
        self._number("theta", "θ (theta)", float, 0, 1000, "a number from 0 to 1000, such as 0.01")
        self._number("max_iterations", "The iteration limit", int, 1, 10**18, "an integer from 1 up")
        if self.time_limit == math.inf:
            object.__setattr__(self, "time_limit", None)
        if self.time_limit is not None:
            self._number("time_limit", "The time limit", float, 1e-9, 1e18, "a positive number of seconds")
        if self.method not in METHODS:
            raise SettingsError(f"There is no method {self.method!r}; choose {' or '.join(METHODS)}.")

    @property
    def distance_name(self) -> str:
        """With congestion the cost is no longer a squared distance, and the path's length is given."""
        return "path length" if self.theta else "W2"

    def is_like(self, other: "Settings") -> bool:
        """Whether they differ only in when to stop."""
        return (self.steps, self.theta, self.method) == (other.steps, other.theta, other.method)

    def _number(self, field: str, label: str, kind: type, least: float, most: float, remedy: str) -> None:
        value = getattr(self, field)
        is_number = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
        if not (is_number and least <= value <= most):
            raise SettingsError(f"{label} is {value!r}; give {remedy}.")
        object.__setattr__(self, field, kind(value))
