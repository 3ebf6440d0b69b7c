"""Where an iteration starts: afresh, near an earlier solution, or exactly where one ended."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, dot
from core.transport.carry import carried
from core.transport.iteration.penalty import sigma_ceiling
from core.transport.memory_estimate import require_memory
from core.transport.problem import Problem
from core.transport.solution import HISTORY_COLUMNS, Solution, Status
from core.transport.variables import Variables

SMALL_EDIT = 0.2
"""The share of the moving mass that may have changed for the last solution to be the faster start."""
_FAINT = 3e-4
"""When less of the mass than this has to move, float32 rounds the cost away."""
_NOTHING = 1e-12
_LEAST_SIGMA, _MOST_SIGMA = 2, 11


class Start(NamedTuple):
    variables: Variables
    sigma: float
    typical_sigma: float
    """The σ of a fresh start."""
    is_double: bool
    is_fresh: bool = False
    """Then every variable but ρ is zero."""
    history: Floats = np.empty((0, len(HISTORY_COLUMNS)))
    """Of the solve that this one continues."""
    error: float = math.inf
    """That solve's, if it ended with these very variables."""
    is_doubtful: bool = False
    """Whether that solve ended as uncertain."""


def choose_start(problem: Problem, earlier: Solution | None) -> Start:
    """It raises a `ProblemTooLargeError` if the solve would not fit in memory."""
    require_memory(problem.domain.unit, problem.settings)
    to_move = _changed_mass(problem, *problem.ends)
    # With nothing to move, the cross-fade is the solution, and in float64 it meets any tol as it is.
    if not problem.congestion and to_move < _NOTHING:
        return afresh(problem)._replace(error=0.0)
    if earlier is None or earlier.problem.fingerprint.without_ends != problem.fingerprint.without_ends:
        return afresh(problem)
    domain, is_same = problem.domain, earlier.problem.fingerprint == problem.fingerprint
    variables, sigma, ends = earlier.variables, earlier.sigma, earlier.ends
    if not earlier.problem.domain.is_like(domain):
        if np.mean(earlier.region[domain.vertex_ids]) <= 0.5:
            return afresh(problem)
        variables, sigma, ends = carried(earlier, domain)
    elif is_same:
        is_double, is_doubtful = variables.phi.dtype == np.float64, earlier.status == Status.UNCERTAIN
        past = earlier.history, earlier.error, is_doubtful
        return Start(Variables(*variables), sigma, _first_sigma(problem, to_move), is_double, False, *past)
    change = max(_changed_mass(problem, new, old) for new, old in zip(problem.ends, ends, strict=True))
    if change >= SMALL_EDIT * to_move:
        return afresh(problem)
    return Start(Variables(*variables), sigma, _first_sigma(problem, to_move), _is_faint(problem, to_move))


def afresh(problem: Problem) -> Start:
    """One density fades into the other, and nothing moves.

    From ρ = 0 instead, the first single sweeps of `fast` overshoot, and leave a lasting speckle.
    """
    steps, (initial, terminal) = problem.steps, problem.ends
    times = (np.arange(steps) + 0.5) / steps
    rho = np.outer(initial, 1 - times) + np.outer(terminal, times)
    still = np.broadcast_to(np.float32(0), (len(problem.domain.unit.triangles), 2, steps + 1))
    phi = np.broadcast_to(np.float32(0), (len(rho), steps + 1))
    to_move = _changed_mass(problem, initial, terminal)
    sigma, is_faint = _first_sigma(problem, to_move), _is_faint(problem, to_move)
    return Start(Variables(phi, phi[:, :steps], rho, still, still), sigma, sigma, is_faint, is_fresh=True)


def _is_faint(problem: Problem, to_move: float) -> bool:
    return not problem.congestion and to_move < _FAINT


def _first_sigma(problem: Problem, to_move: float) -> float:
    """σ has the units of a density. `socp` takes the mean. `fast` takes a multiple of the root mean square,
    which is the larger the more of the mass has to move."""
    unit, (initial, terminal) = problem.domain.unit, problem.ends
    if problem.settings.method == "socp":
        return 1 / unit.area
    mean_square = dot(initial**2 + terminal**2, unit.vertex_areas) / (2 * unit.area)
    multiple = max(_MOST_SIGMA * to_move * (not problem.growth), _LEAST_SIGMA)
    return min(multiple * math.sqrt(mean_square), sigma_ceiling(problem.congestion))


def cross_fade(problem: Problem, seconds: float = 0.0) -> Solution:
    """What stands for a problem until it is solved: the fresh start, whose residuals have a closed form."""
    unit, steps, (initial, terminal) = problem.domain.unit, problem.steps, problem.ends
    start = afresh(problem)

    def norm(*fields: Floats) -> float:
        return math.sqrt(sum(np.einsum("v,v...,v...->...", unit.vertex_areas, f, f).sum() for f in fields))

    floor, crowding = unit.face_areas.mean(), problem.congestion * norm(start.variables.rho) / np.sqrt(steps)
    lost = np.sqrt(1 - 0.5 / steps) * norm(terminal - initial)
    eta_P = lost / (floor + np.sqrt(steps) * norm(initial, terminal))
    history = np.array([[0, seconds, crowding / (floor + crowding), eta_P, 0, 0]])
    return Solution(
        problem, problem.settings, Status.STOPPED, start.variables, history, 0.0, 0.0, start.sigma
    )


def _changed_mass(problem: Problem, first: Floats, second: Floats) -> float:
    return float((np.abs(first - second) * problem.domain.unit.vertex_areas).sum() / 2)
