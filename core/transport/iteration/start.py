"""Where an iteration starts: afresh, near an earlier solution, or exactly where one ended."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.transport.iteration.penalty import sigma_ceiling
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.solution import HISTORY_COLUMNS, Solution, Status
from core.transport.variables import Variables

SMALL_EDIT = 0.2
"""The share of the moving mass that may have changed for the last solution to be the faster start."""
_FAINT = 3e-4
"""When less of the mass than this has to move, float32 rounds the cost away."""
_LEAST_SIGMA, _MOST_SIGMA = 2, 11


class Start(NamedTuple):
    variables: Variables
    sigma: float
    is_double: bool = False
    history: Floats = np.empty((0, len(HISTORY_COLUMNS)))
    """Of the solve that this one continues."""
    is_doubtful: bool = False
    """Whether that solve ended with its duality gap open."""


def choose_start(problem: Problem, settings: Settings, earlier: Solution | None) -> Start:
    to_move = _changed_mass(problem, problem.initial, problem.terminal)
    is_faint = not settings.theta and to_move < _FAINT
    # With nothing to move, the cross-fade is the solution, and in float64 it meets any tol as it is.
    if earlier and earlier.settings.is_like(settings) and not (is_faint and to_move < 1e-14):
        change = max(
            _changed_mass(problem, problem.initial, earlier.problem.initial),
            _changed_mass(problem, problem.terminal, earlier.problem.terminal),
        )
        if change < 1e-14:
            is_double = earlier.variables.phi.dtype == np.float64
            return Start(
                Variables(*earlier.variables),
                earlier.sigma,
                is_double,
                earlier.history,
                earlier.status == Status.UNCERTAIN,
            )
        if change < SMALL_EDIT * to_move:
            return Start(Variables(*earlier.variables), earlier.sigma, is_faint)
    return afresh(problem, settings)._replace(is_double=is_faint)


def afresh(problem: Problem, settings: Settings) -> Start:
    """One density fades into the other, and nothing moves.

    From ρ = 0 instead, the first single sweeps of `fast` overshoot, and leave a lasting speckle.
    """
    steps = settings.steps
    times = (np.arange(steps) + 0.5) / steps
    rho = np.outer(problem.initial, 1 - times) + np.outer(problem.terminal, times)
    still = np.broadcast_to(np.float32(0), (len(problem.domain.unit.triangles), 2, steps + 1))
    phi = np.broadcast_to(np.float32(0), (len(rho), steps + 1))
    return Start(Variables(phi, phi[:, :steps], rho, still, still), first_sigma(problem, settings))


def first_sigma(problem: Problem, settings: Settings) -> float:
    """σ has the units of a density. `socp` takes the mean. `fast` takes a multiple of the root mean square,
    which is the larger the more of the mass has to move."""
    unit = problem.domain.unit
    if settings.method == "socp":
        return 1 / unit.area
    mean_square = (problem.initial**2 + problem.terminal**2) @ unit.vertex_areas / (2 * unit.area)
    moving = 0 if problem.growth else _changed_mass(problem, problem.initial, problem.terminal)
    multiple = max(_MOST_SIGMA * moving, _LEAST_SIGMA)
    return min(multiple * math.sqrt(mean_square), sigma_ceiling(settings.theta))


def unstarted(problem: Problem, settings: Settings, seconds: float) -> Solution:
    """The answer to a stop during the set-up: the cross-fade, whose residuals have a closed form."""
    unit, steps, start = problem.domain.unit, settings.steps, afresh(problem, settings)

    def norm(*fields: Floats) -> float:
        return float(
            np.sqrt(
                sum(np.einsum("v,v...,v...->...", unit.vertex_areas, each, each).sum() for each in fields)
            )
        )

    floor, crowding = unit.face_areas.mean(), settings.theta * norm(start.variables.rho) / np.sqrt(steps)
    lost = np.sqrt(1 - 0.5 / steps) * norm(problem.terminal - problem.initial)
    eta_P = lost / (floor + np.sqrt(steps) * norm(problem.initial, problem.terminal))
    history = np.array([[0, seconds, crowding / (floor + crowding), eta_P, 0, 0]])
    return Solution(problem, settings, Status.STOPPED, start.variables, history, 0.0, 0.0, start.sigma)


def _changed_mass(problem: Problem, first: Floats, second: Floats) -> float:
    return float((np.abs(first - second) * problem.domain.unit.vertex_areas).sum() / 2)
