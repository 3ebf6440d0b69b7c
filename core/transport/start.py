"""Where an iteration starts: afresh, near an earlier solution, or exactly where one ended."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.solution import HISTORY_COLUMNS, Solution, Status
from core.transport.variables import Variables

SMALL_EDIT = 0.2
"""The share of the mass that may have changed for the last solution to be the faster start."""


class Start(NamedTuple):
    variables: Variables
    sigma: float
    history: Floats
    """Of the solve that this one continues; otherwise empty."""


def choose_start(problem: Problem, settings: Settings, earlier: Solution | None) -> Start:
    no_history = np.empty((0, len(HISTORY_COLUMNS)))
    is_still = not settings.theta and _changed_mass(problem, problem.initial, problem.terminal) < 1e-12
    if earlier and earlier.settings.steps == settings.steps and earlier.status != Status.DIVERGED:
        change = max(
            _changed_mass(problem, problem.initial, earlier.problem.initial),
            _changed_mass(problem, problem.terminal, earlier.problem.terminal),
        )
        if earlier.settings.theta == settings.theta:
            if change == 0 and earlier.settings.method == settings.method:
                return Start(earlier.variables, earlier.sigma, earlier.history)
            if change < SMALL_EDIT and not is_still:
                return Start(earlier.variables, earlier.sigma, no_history)
    return Start(cross_fade(problem, settings.steps), 1.0, no_history)


def cross_fade(problem: Problem, steps: int) -> Variables:
    """One density fades into the other, and nothing moves. For equal densities that is the solution."""
    times = (np.arange(steps) + 0.5) / steps
    rho = np.outer(problem.initial, 1 - times) + np.outer(problem.terminal, times)
    still = np.broadcast_to(np.float32(0), (len(problem.domain.unit.triangles), 2, steps + 1))
    phi = np.broadcast_to(np.float32(0), (len(rho), steps + 1))
    return Variables(phi, phi[:, :steps], rho, still, still)


def _changed_mass(problem: Problem, first: Floats, second: Floats) -> float:
    return float((np.abs(first - second) * problem.domain.unit.vertex_areas).sum() / 2)
