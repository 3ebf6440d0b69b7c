"""Where a solve stands: what the loop hands to a problem, which makes its result of it."""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from core.arrays import Floats
from core.transport.unknowns.compact import CompactVariables
from core.transport.unknowns.variables import Variables

HISTORY_COLUMNS = ("iteration", "seconds", "eta_D", "eta_P", "eta_proj", "eta_S")


class Status(StrEnum):
    """The termination status of a solve. Each member equals its string: `solution.status == "converged"`."""

    CONVERGED = "converged"
    """η_dot ≤ tol, in float64, for the variables on their region; `gap`, `solver_error` ≤ 10 · tol."""
    UNCERTAIN = "uncertain"
    """η_dot met tol, but the duality gap or the solver's error did not get small enough. See `caveat`."""
    STOPPED = "stopped"
    """`stop` was set."""
    ITERATION_LIMIT = "iteration_limit"
    """It reached `max_iterations`."""
    TIME_LIMIT = "time_limit"
    """It reached `time_limit`."""
    MEMORY_LIMIT = "memory_limit"
    """float32 stalled, and there was no room to go on in float64."""
    DIVERGED = "diverged"
    """The residuals blew up, even in float64 and without shortcuts."""
    RUNNING = "running"
    """A snapshot of a solve that was still going."""


class DistanceSummary(NamedTuple):
    """The distance, duality gap and estimated error of a solve, or of one of its legs."""

    distance: float = 0.0
    gap: float = 0.0
    error: float = math.inf


class TrueDistance(NamedTuple):
    """The distance of the continuous problem, as far as a solution tells it."""

    distance: float
    error: float
    """Relative."""
    plan_error: float
    """The part of it that finer triangles and a larger N would lower."""
    of_legs: tuple["TrueDistance", ...] = ()


class Iterate(NamedTuple):
    status: Status
    legs: Sequence[Variables | CompactVariables]
    history: Floats
    sigma: float
    summary: DistanceSummary = DistanceSummary()
    of_legs: Sequence[DistanceSummary] = ()
    """Without them, each leg has the `summary` of the whole."""
