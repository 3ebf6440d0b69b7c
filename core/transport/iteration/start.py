"""The starting point of an iteration: a cold start, a warm start, or exactly where an earlier one ended."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, dot
from core.transport.iterate import HISTORY_COLUMNS, Iterate, Status
from core.transport.iteration.carry import carried
from core.transport.iteration.memory_estimate import require_memory
from core.transport.iteration.penalty import RISE_FROM, sigma_ceiling
from core.transport.problem import Problem
from core.transport.results.solution import Solution
from core.transport.unknowns.mixed import legs_of
from core.transport.unknowns.variables import Variables

SMALL_EDIT = 0.2
"""The share of the moving mass that may have changed for the last solution to be the faster start."""
_FAINT = 3e-4
"""When less of the mass than this has to move, float32 rounds the cost away."""
_SMALL_SHIFT = 0.1
"""Of the legs' weights."""
_NOTHING = 1e-12
_LEAST_SIGMA, _MOST_SIGMA = 2, 11


class Start(NamedTuple):
    legs: Sequence[Variables]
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
    require_memory(problem.domain.unit, problem.settings, legs=len(problem.legs))
    # With nothing to move, the cross-fade is the solution, and in float64 it meets any tol as it is.
    if not problem.congestion and problem.mass_to_move < _NOTHING:
        return afresh(problem)._replace(error=0.0)
    if earlier is None or earlier.problem.fingerprint.without_ends != problem.fingerprint.without_ends:
        return afresh(problem)
    domain, is_same = problem.domain, earlier.problem.fingerprint == problem.fingerprint
    legs, sigma, ends = legs_of(earlier.variables), earlier.sigma, earlier.problem.ends
    if not earlier.problem.domain.is_like(domain):
        if np.mean(earlier.region[domain.vertex_ids]) <= 0.5:
            return afresh(problem)
        moved, sigma, ends = carried(earlier, domain)
        legs = tuple(moved)
    elif is_same:
        is_double, is_doubtful = legs[0].phi.dtype == np.float64, earlier.status == Status.UNCERTAIN
        past = earlier.history, earlier.solver_error, is_doubtful
        return Start([*map(Variables._make, legs)], sigma, _first_sigma(problem), is_double, False, *past)
    is_exact_afresh = problem.has_known_end and not is_same
    if is_exact_afresh or problem.change_from(earlier.problem, ends) >= SMALL_EDIT * problem.mass_to_move:
        return afresh(problem)
    if problem.weights != earlier.problem.weights:
        shift = np.abs(np.subtract(problem.weights, earlier.problem.weights)).sum() / 2
        # After a large shift φ must build up anew, and at the full σ the end would stay blurred.
        sigma = _first_sigma(problem) * (RISE_FROM if shift > _SMALL_SHIFT else 1)
    return Start([*map(Variables._make, legs)], sigma, _first_sigma(problem), _is_faint(problem))


def afresh(problem: Problem) -> Start:
    """One density fades into the other, or each into their mean, and nothing moves.

    From ρ = 0 instead, the first single sweeps of `fast` overshoot, and leave a lasting speckle.
    """
    steps, unit = problem.steps, problem.domain.unit
    times = np.append((np.arange(steps) + 0.5) / steps, [1] if problem.has_free_end else [])
    still = np.broadcast_to(np.float32(0), (len(unit.triangles), 2, steps + 1))
    phi = np.broadcast_to(np.float32(0), (len(unit.vertices), steps + 1))
    legs = [
        Variables(
            phi, phi[:, : len(times)], np.outer(initial, 1 - times) + np.outer(terminal, times), still, still
        )
        for initial, terminal in _faded_pairs(problem)
    ]
    sigma, is_faint = _first_sigma(problem), _is_faint(problem)
    return Start(legs, sigma * (RISE_FROM if problem.has_free_end else 1), sigma, is_faint, is_fresh=True)


def _faded_pairs(problem: Problem) -> list[tuple[Floats, Floats]]:
    return [(leg.ends[0], problem.mean if problem.has_free_end else leg.ends[1]) for leg in problem.legs]


def _is_faint(problem: Problem) -> bool:
    return not problem.congestion and problem.weighted_mass_to_move < _FAINT


def _first_sigma(problem: Problem) -> float:
    """σ has the units of a density. `socp` takes the mean. `fast` takes a multiple of the root mean square,
    which is the larger the more of the mass has to move."""
    unit = problem.domain.unit
    if problem.settings.method == "socp":
        return 1 / unit.area
    mean_square = dot(np.square(problem.ends).sum(axis=0), unit.vertex_areas) / (
        len(problem.ends) * unit.area
    )
    multiple = _LEAST_SIGMA if problem.growth else max(_MOST_SIGMA * problem.mass_to_move, _LEAST_SIGMA)
    multiple *= problem.tuning.sigma
    return min(multiple * math.sqrt(mean_square), sigma_ceiling(problem.congestion))


def cross_fade(problem: Problem, seconds: float = 0.0) -> Solution:
    """What stands for a problem until it is solved: the fresh start, whose residuals have a closed form."""
    unit, steps, pairs, start = problem.domain.unit, problem.steps, _faded_pairs(problem), afresh(problem)

    def norm(*fields: Floats) -> float:
        squares = sum(np.einsum("v,v...,v...->...", unit.vertex_areas, f, f).sum() for f in fields)
        return math.sqrt(squares / len(pairs))

    crowded = (leg.congestion * own.rho[:, :steps] for leg, own in zip(problem.legs, start.legs, strict=True))
    floor, crowding = unit.face_areas.mean(), norm(*crowded) / np.sqrt(steps)
    lost = np.sqrt(1 - 0.5 / steps) * norm(*(terminal - initial for initial, terminal in pairs))
    eta_P = lost / (floor + np.sqrt(steps) * norm(*(end for pair in pairs for end in pair)))
    history = np.array([[0, seconds, crowding / (floor + crowding), eta_P, 0, 0]])
    return problem.result(Iterate(Status.STOPPED, start.legs, history, start.sigma))
