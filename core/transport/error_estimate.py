"""An estimate of the distance's relative error, from φ and ρ; docs/method.md derives it.

The residuals are norms over the whole mesh, in which a light part of the mass hardly counts, however far it
has to go. So this takes the flow (ρ₊, ρ₊∇φ) that the cost pays for, finds by one Poisson solve the flux e
that it lacks to conserve mass, and charges for that flux.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from core.arrays import Floats, Ints
from core.compiled import inlined, kernel, stage
from core.parallel.lanes import (
    Lanes,
    aligned_zeros,
    load,
    maximum,
    minimum,
    square_root,
    store,
    total,
    wide,
    zero_like,
)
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
from core.transport.discrete.layout import Layout
from core.transport.discrete.patches import rows_of, triangles_of
from core.transport.discrete.poisson import Poisson, correct_patch, eliminate_patch, solve_separators
from core.transport.problem import Problem
from core.transport.residuals import Assessment
from core.transport.source_price import price_by_sources
from core.transport.variables import Variables

_STAGES = 3
_WORTH_A_SECOND_PRICE = 4
"""In tols of the energy."""
_MARGIN = 1.8
"""The first-order terms are the error itself more often than a bound on it."""
_LEAST_WITH_GROWTH = 3
"""In η_dot. Where mass fades to nothing, φ can break its constraint with no ρ to show it."""
_LEAST_BESIDE_CROWDING = 0.01
"""Where the kinetic energy is a smaller share of the crowding, φ's error says little about it."""


class ErrorEstimate(NamedTuple):
    total: float
    """The relative error of the distance."""
    unpaid: float = 0.0
    """The part of it that is due to mass which moves at no cost."""
    unpaid_density: float = 0.0
    """The mass that would explain that part by going as far as any can, over the square of that way."""


class ErrorEstimator:
    """For the iterates of one problem. `grid` is in float64."""

    def __init__(self, problem: Problem, layout: Layout, grid: Grid) -> None:
        self._problem, self._layout, self._grid = problem, layout, grid

    def estimate(
        self, poisson: Poisson, point: Variables, assessment: Assessment, team: Team
    ) -> Callable[[], ErrorEstimate]:
        """Of the distance that `assessment` gives. It overwrites `poisson`'s scratch fields.

        The iterate is read now. The slow second price is found only if the result is called for.
        """
        problem, layout, farthest = self._problem, self._layout, self._farthest_move
        violations, charges = np.zeros(team.parts), np.zeros(point.phi.shape[1])
        lost = aligned_zeros(point.phi.shape, np.float64)
        fields = point.phi, point.rho, lost, np.zeros_like(point.phi), violations, charges
        team.run(_measure, _STAGES, self._grid, poisson, problem.congestion, farthest, *fields)
        violation, unpaid = violations.sum() / problem.steps, charges.sum() / problem.steps
        energy = max(assessment.energy, assessment.least_cost)
        if not unpaid > _WORTH_A_SECOND_PRICE * problem.settings.tol * energy:
            return partial(self._combined, assessment, violation, unpaid)
        density = layout.vertex_values(np.fmax(point.rho, 0).sum(axis=(0, 2))) / problem.steps
        surplus = layout.vertex_sums(lost.sum(axis=(0, 2))) / problem.steps
        charged = layout.vertex_sums(charges) / problem.steps

        @cache
        def at_the_lower_price() -> ErrorEstimate:
            second = price_by_sources(problem, self._peaks, farthest, density, surplus, charged)
            return self._combined(assessment, violation, min(unpaid, second))

        return at_the_lower_price

    def _combined(self, assessment: Assessment, violation: float, unpaid: float) -> ErrorEstimate:
        problem, farthest = self._problem, self._farthest_move
        energy = max(assessment.energy, assessment.least_cost)
        lagrangian = assessment.cost - violation - assessment.crowding
        first_order = max(abs(assessment.energy - lagrangian), abs(violation)) / max(
            energy, _LEAST_BESIDE_CROWDING * assessment.crowding
        )
        error = math.sqrt(1 + _MARGIN * max(first_order, assessment.gap) + unpaid / energy) - 1
        floor = assessment.residuals.worst * (
            _LEAST_WITH_GROWTH if problem.growth else bool(problem.congestion)
        )
        return ErrorEstimate(max(error, floor), unpaid / (2 * energy), unpaid / (farthest**4 or 1))

    @cached_property
    def _peaks(self) -> Ints:
        """The densest vertex of each piece that holds mass."""
        held = np.add(*self._problem.ends)
        order = np.argsort(-held, kind="stable")[: np.count_nonzero(held)]
        return order[np.unique(self._problem.domain.unit.pieces[order], return_index=True)[1]]

    @cached_property
    def _farthest_move(self) -> float:
        """About how far any mass could have to go, in the lengths of `domain.unit` and its slow ground."""
        problem = self._problem
        distances = dijkstra(problem.domain.slow_edge_graph, indices=self._peaks, min_only=True)
        farthest = float(distances[np.add(*problem.ends) > 0].max())
        if not problem.growth:
            return farthest
        # Growing from nothing costs as much as going 2δ, and between pieces it is the only way.
        return min(farthest, 2 / problem.growth) if len(self._peaks) == 1 else 2 / problem.growth


@kernel
def _measure(
    queue: TaskQueue,
    grid: Grid,
    poisson: Poisson,
    theta: float,
    farthest: float,
    phi: Floats,
    rho: Floats,
    lost: Floats,
    chi: Floats,
    violations: Floats,
    charges: Floats,
) -> None:
    step, patch = claim(queue)
    while step >= 0:
        if step == 0:
            violations[patch] = _unconserved_mass(grid, phi, rho, theta, lost, patch)
            for block in range(len(lost)):
                for v in rows_of(grid.patches, patch):
                    store(poisson.rhs[block], v, load(lost[block], v))
            eliminate_patch(poisson, grid.patches, patch)
        elif step == 1:
            solve_separators(queue, poisson, grid.patches, patch)
        else:
            correct_patch(poisson, grid.patches, patch, chi)
            _charge(grid, chi, rho, farthest, patch, charges)
        step, patch = finish_and_claim(queue)


@inlined
def _centred(rho: Floats, block: int, v: int) -> Lanes:
    """L_t* ρ₊."""
    return 0.5 * (wide(maximum(previous_time(rho, block, v), 0)) + maximum(at(rho, block, v), 0))


@inlined
def _on_triangle(rho: Floats, block: int, i: int, j: int, k: int) -> Lanes:
    """L_s L_t* ρ₊."""
    return (_centred(rho, block, i) + _centred(rho, block, j) + _centred(rho, block, k)) * (1 / 3)


@stage
def _unconserved_mass(grid: Grid, phi: Floats, rho: Floats, theta: float, lost: Floats, patch: int) -> float:
    """Writes what (ρ₊, ρ₊∇φ) leaves of the continuity equation. Returns ∫ ρ₊ (∂ₜφ − θρ₊ + ½ |∇φ|²)."""
    violation = wide(zero_like(rho))
    for block in range(len(lost)):
        out, potential = lost[block], phi[block]
        for v in rows_of(grid.patches, patch):
            now, centred = wide(maximum(at(rho, block, v), 0)), _centred(rho, block, v)
            C = grid.growth * wide(load(potential, v))
            gained = grid.steps * (2 * (now - centred) - boundary_term(grid, block, v))
            store(out, v, grid.areas[v] * (gained - grid.growth * centred * C))
            dt = time_derivative(grid, phi, block, v)
            violation += grid.areas[v] * (now * (dt - theta * now) + 0.5 * centred * C * C)
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            mean = _on_triangle(rho, block, i, j, k)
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
def _charge(grid: Grid, chi: Floats, rho: Floats, farthest: float, patch: int, charges: Floats) -> None:
    """Adds to each row the energy of the missing flux e = ∇χ beside it, and of the missing growth χ / δ."""
    for block in range(len(chi)):
        potential = chi[block]
        for v in rows_of(grid.patches, patch):
            C = grid.growth * wide(load(potential, v))
            charges[v] += grid.areas[v] * total(_energy(C * C, _centred(rho, block, v), farthest))
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            mean = _on_triangle(rho, block, i, j, k)
            x, y = gradient(grid, t, wide(load(potential, i)), load(potential, j), load(potential, k))
            charges[i] += grid.weights[t, 3] * total(_energy(x * x + y * y, mean, farthest))
