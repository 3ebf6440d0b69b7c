"""An estimate of the distance's relative error, from φ and ρ; docs/method.md derives it.

The residuals are norms over the whole mesh, in which a light part of the mass hardly counts, however far it
has to go. So this takes the flow (ρ₊, ρ₊∇φ) that the cost pays for, finds by one Poisson solve the flux e
that it lacks to conserve mass, and charges for that flux.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from core.arrays import Floats
from core.compiled import inlined, kernel, stage
from core.parallel.lanes import Lanes, load, maximum, minimum, square_root, store, total, wide, zero_like
from core.parallel.team import TaskQueue, Team, claim, finish_and_claim
from core.transport.discrete.grid import (
    Grid,
    add_divergence,
    at,
    boundary_term,
    corners_of,
    gradient,
    previous_time,
    time_derivative,
)
from core.transport.discrete.patches import rows_of, triangles_of
from core.transport.discrete.poisson import Poisson, correct_patch, eliminate_patch, solve_separators
from core.transport.problem import Problem
from core.transport.residuals import Assessment
from core.transport.variables import Variables

_STAGES = 3
_ROUNDING = 1e-10
"""Between densities that hardly differ, this share of the mass may go anywhere unpaid."""
_MARGIN = 1.25
"""The first-order terms are the error itself more often than a bound on it."""
_LEAST_BESIDE_CROWDING = 0.01
"""Where the kinetic energy is a smaller share of the crowding, φ's error says little about it."""


class ErrorEstimate(NamedTuple):
    total: float
    """The relative error of the distance."""
    unpaid: float = 0.0
    """The part of it that is due to mass which moves at no cost."""
    unpaid_mass: float = 0.0
    """The share of the mass that would explain that part by going as far as any can."""


def farthest_move(problem: Problem) -> float:
    """About how far any mass could have to go, in the lengths of `domain.unit` and its slow ground."""
    domain, held = problem.domain, np.add(*problem.ends)
    order = np.argsort(-held, kind="stable")[: np.count_nonzero(held)]
    peaks = order[np.unique(domain.unit.pieces[order], return_index=True)[1]]
    farthest = float(dijkstra(domain.slow_edge_graph, indices=peaks, min_only=True)[order].max())
    if not problem.growth:
        return farthest
    # Growing from nothing costs as much as going 2δ, and between pieces it is the only way.
    return min(farthest, 2 / problem.growth) if len(peaks) == 1 else 2 / problem.growth


def estimate_error(
    grid: Grid,
    poisson: Poisson,
    point: Variables,
    assessment: Assessment,
    theta: float,
    farthest: float,
    team: Team,
) -> ErrorEstimate:
    """Of the distance that `assessment` gives. It overwrites `poisson`'s scratch fields."""
    sums, chi = np.zeros((team.parts, 2)), np.zeros_like(point.phi)
    team.run(_measure, _STAGES, grid, poisson, point.phi, point.rho, theta, farthest, chi, sums)
    violation, unpaid = sums.sum(axis=0) / grid.steps
    if assessment.energy < assessment.least_cost:
        unpaid = max(unpaid - _ROUNDING * farthest**2, 0)
    energy = max(assessment.energy, assessment.least_cost)
    lagrangian = assessment.cost - violation - assessment.crowding
    first_order = max(abs(assessment.energy - lagrangian), abs(violation)) / max(
        energy, _LEAST_BESIDE_CROWDING * assessment.crowding
    )
    of_energy = _MARGIN * max(first_order, assessment.gap) + unpaid / energy
    error = max(math.sqrt(1 + of_energy) - 1, assessment.residuals.worst * bool(theta))
    return ErrorEstimate(error, unpaid / (2 * energy), unpaid / (farthest**2 or 1))


@kernel
def _measure(
    queue: TaskQueue,
    grid: Grid,
    poisson: Poisson,
    phi: Floats,
    rho: Floats,
    theta: float,
    farthest: float,
    chi: Floats,
    sums: Floats,
) -> None:
    step, patch = claim(queue)
    while step >= 0:
        if step == 0:
            sums[patch, 0] = _unconserved_mass(grid, phi, rho, theta, poisson.rhs, patch)
            eliminate_patch(poisson, grid.patches, patch)
        elif step == 1:
            solve_separators(queue, poisson, grid.patches, patch)
        else:
            correct_patch(poisson, grid.patches, patch, chi)
            sums[patch, 1] = _unpaid_energy(grid, chi, rho, farthest, patch)
        step, patch = finish_and_claim(queue)


@inlined
def _centred(rho: Floats, block: int, v: int) -> Lanes:
    """L_t* ρ₊."""
    return 0.5 * wide(maximum(previous_time(rho, block, v), 0) + maximum(at(rho, block, v), 0))


@stage
def _unconserved_mass(grid: Grid, phi: Floats, rho: Floats, theta: float, rhs: Floats, patch: int) -> float:
    """Writes what (ρ₊, ρ₊∇φ) leaves of the continuity equation. Returns ∫ ρ₊ (∂ₜφ − θρ₊ + ½ |∇φ|²)."""
    violation = wide(zero_like(rho))
    for block in range(len(rhs)):
        out, potential = rhs[block], phi[block]
        for v in rows_of(grid.patches, patch):
            now, centred = wide(maximum(at(rho, block, v), 0)), _centred(rho, block, v)
            C = grid.growth * wide(load(potential, v))
            gained = grid.steps * (2 * (now - centred) - boundary_term(grid, block, v))
            store(out, v, grid.areas[v] * (gained - grid.growth * centred * C))
            dt = time_derivative(grid, phi, block, v)
            violation += grid.areas[v] * (now * (dt - theta * now) + 0.5 * centred * C * C)
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            mean = (_centred(rho, block, i) + _centred(rho, block, j) + _centred(rho, block, k)) * (1 / 3)
            x, y = gradient(grid, t, wide(load(potential, i)), load(potential, j), load(potential, k))
            add_divergence(grid, t, (i, j, k), 0 - mean * x, 0 - mean * y, out)
            violation += 0.5 * grid.weights[t, 3] * mean * (x * x + y * y)
    return total(violation)


@inlined
def _energy(squared_flux: Lanes, density: Lanes, farthest: float) -> Lanes:
    """|e|² / 2ρ, as far as that needs no speed over `farthest`; beyond it the cost is linear in |e|."""
    flux = square_root(squared_flux)
    speed = minimum(flux / density, farthest)
    return speed * (flux - 0.5 * density * speed)


@stage
def _unpaid_energy(grid: Grid, chi: Floats, rho: Floats, farthest: float, patch: int) -> float:
    """Of the missing flux e = ∇χ, and of the missing growth χ / δ."""
    energy = wide(zero_like(rho))
    for block in range(len(chi)):
        potential = chi[block]
        for v in rows_of(grid.patches, patch):
            C = grid.growth * wide(load(potential, v))
            energy += grid.areas[v] * _energy(C * C, _centred(rho, block, v), farthest)
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            mean = (_centred(rho, block, i) + _centred(rho, block, j) + _centred(rho, block, k)) * (1 / 3)
            x, y = gradient(grid, t, wide(load(potential, i)), load(potential, j), load(potential, k))
            energy += grid.weights[t, 3] * _energy(x * x + y * y, mean, farthest)
    return total(energy)
