"""An estimate of the distance's relative error, from φ and ρ; docs/explanation/method.md derives it.

The residuals are norms over the whole mesh, in which a light part of the mass hardly counts, however far it
has to go. So this takes the flow (ρ₊, ρ₊∇φ) that the cost pays for, finds by one Poisson solve the flux e
that it lacks to conserve mass, and charges for that flux.
"""

import math
from collections.abc import Callable, Sequence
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
from core.transport.accuracy.residuals import Assessment, at_free_end, shared_end
from core.transport.accuracy.source_price import price_by_sources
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
from core.transport.ground.balance import peaks_on_pieces
from core.transport.problem import Problem
from core.transport.unknowns.variables import Variables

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
    of_legs: tuple[float, ...] = ()
    """With a free end, the relative error of each leg's distance."""


class _Faults(NamedTuple):
    """The two parts of the error of one leg's energy."""

    violation: float
    unpaid: float


class ErrorEstimator:
    """Estimates the distance's error for the iterates of one problem. `grids` are in float64."""

    def __init__(self, problem: Problem, layout: Layout, grids: Sequence[Grid]) -> None:
        self._problem, self._layout, self._grids = problem, layout, grids

    def estimate(
        self, poisson: Poisson, points: Sequence[Variables], assessment: Assessment, team: Team
    ) -> Callable[[], ErrorEstimate]:
        """Of the distance that `assessment` gives. It overwrites `poisson`'s scratch fields.

        The iterate is read now. The slow second price is found only if the result is called for.
        """
        problem, energy = self._problem, max(assessment.energy, assessment.least_cost)
        end = (
            np.fmax(shared_end(self._grids[0], points, problem.weights), 0) if problem.has_free_end else None
        )
        faults = [self._faults(leg, poisson, point, end, energy, team) for leg, point in enumerate(points)]
        return cache(lambda: self._combined(assessment, [each() for each in faults]))

    def _faults(
        self, leg: int, poisson: Poisson, point: Variables, end: Floats | None, energy: float, team: Team
    ) -> Callable[[], _Faults]:
        """A leg must pay its way to the shared `end`, and not merely to its own."""
        problem, layout, farthest, grid = self._problem, self._layout, self._farthest_move, self._grids[leg]
        (ends, congestion), rho = problem.legs[leg][:2], point.rho
        if end is not None:
            rho, ends = rho.copy(), (ends[0], layout.vertex_values(end))
            at_free_end(grid, rho)[:] = end
        violations, charges = np.zeros(team.parts), np.zeros(point.phi.shape[1])
        lost = aligned_zeros(point.phi.shape, np.float64)
        fields = point.phi, rho, lost, np.zeros_like(point.phi), violations, charges
        team.run(_measure, _STAGES, grid, poisson, congestion, farthest, *fields)
        violation, unpaid = violations.sum() / problem.steps, charges.sum() / problem.steps
        if not unpaid > _WORTH_A_SECOND_PRICE * problem.settings.tol * energy:
            return partial(_Faults, violation, unpaid)
        density = layout.vertex_values(np.fmax(rho, 0).sum(axis=(0, 2))) / problem.steps
        surplus = layout.vertex_sums(lost.sum(axis=(0, 2))) / problem.steps
        charged = layout.vertex_sums(charges) / problem.steps

        def at_the_lower_price() -> _Faults:
            peaks = _peaks(problem, np.add(*ends))
            second = price_by_sources(problem, ends, peaks, farthest, density, surplus, charged)
            # The iteration is slowest to bring a light part home in a leg that has no weight.
            return _Faults(violation, min(unpaid, second) if problem.weights[leg] else second)

        return at_the_lower_price

    def _combined(self, assessment: Assessment, faults: Sequence[_Faults]) -> ErrorEstimate:
        """Several legs are pooled twice: alike, and by their weights. The larger error counts."""
        problem, legs = self._problem, assessment.legs or (assessment,)
        first_orders = [_first_order(leg, each.violation) for leg, each in zip(legs, faults, strict=True)]
        unpaids = [each.unpaid for each in faults]

        def pooled(weights: Sequence[float] | None) -> ErrorEstimate:
            own = assessment.weighted(weights) if weights else assessment
            first_order, unpaid = np.average([first_orders, unpaids], axis=1, weights=weights).tolist()
            share = unpaid / (2 * max(own.energy, own.least_cost))
            return ErrorEstimate(
                self._relative(own, first_order, unpaid), share, unpaid / (self._farthest_move**4 or 1)
            )

        worst = pooled(None) if problem.has_known_end else max(pooled(None), pooled(problem.weights))
        return worst._replace(of_legs=tuple(map(self._relative, assessment.legs, first_orders, unpaids)))

    def _relative(self, assessment: Assessment, first_order: float, unpaid: float) -> float:
        """The distance's relative error, from the two parts of the energy's."""
        problem, energy = self._problem, max(assessment.energy, assessment.least_cost)
        first_order /= max(energy, _LEAST_BESIDE_CROWDING * assessment.crowding)
        share = _MARGIN * max(first_order, assessment.gap_with(problem.tuning.margin)) + unpaid / energy
        error = math.sqrt(1 + share) - 1
        least = _LEAST_WITH_GROWTH if problem.growth else 1 if problem.congestion else 0
        return max(error, assessment.residuals.worst * max(least, problem.tuning.least_error))

    @cached_property
    def _farthest_move(self) -> float:
        """About how far any mass could have to go, in the lengths of `domain.unit` and its slow ground."""
        problem, held = self._problem, np.sum(self._problem.ends, axis=0)
        distances = dijkstra(
            problem.domain.slow_edge_graph, indices=(peaks := _peaks(problem, held)), min_only=True
        )
        farthest = float(distances[np.isfinite(distances) if problem.ends_anywhere else held > 0].max())
        if not problem.growth:
            return farthest
        # Growing from nothing costs as much as going 2δ, and between pieces it is the only way.
        return min(farthest, 2 / problem.growth) if len(peaks) == 1 else 2 / problem.growth


def _peaks(problem: Problem, held: Floats) -> Ints:
    """The densest vertex of each piece that holds mass."""
    peaks = peaks_on_pieces(problem.domain.unit, held)
    return peaks[held[peaks] > 0]


def _first_order(leg: Assessment, violation: float) -> float:
    violation -= leg.tolls
    return max(abs(leg.energy - (leg.cost - violation - leg.crowding)), abs(violation))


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
def _centred(grid: Grid, rho: Floats, block: int, v: int) -> Lanes:
    """L_t* ρ₊."""
    return load(grid.halves, block) * (
        wide(maximum(previous_time(rho, block, v), 0)) + maximum(at(rho, block, v), 0)
    )


@inlined
def _on_triangle(grid: Grid, rho: Floats, block: int, i: int, j: int, k: int) -> Lanes:
    """L_s L_t* ρ₊."""
    return (_centred(grid, rho, block, i) + _centred(grid, rho, block, j) + _centred(grid, rho, block, k)) * (
        1 / 3
    )


@stage
def _unconserved_mass(grid: Grid, phi: Floats, rho: Floats, theta: float, lost: Floats, patch: int) -> float:
    """Writes what (ρ₊, ρ₊∇φ) leaves of the continuity equation. Returns ∫ ρ₊ (∂ₜφ − θρ₊ + ½ |∇φ|²)."""
    violation = wide(zero_like(rho))
    for block in range(len(lost)):
        out, potential, inner = lost[block], phi[block], load(grid.staggered, block)
        is_time = inner + load(grid.last, block)
        for v in rows_of(grid.patches, patch):
            now, centred = wide(maximum(at(rho, block, v), 0)), _centred(grid, rho, block, v)
            C = grid.growth * wide(load(potential, v))
            before = maximum(previous_time(rho, block, v), 0)
            gained = grid.steps * (is_time * (now - before) - boundary_term(grid, block, v))
            store(out, v, grid.areas[v] * (gained - grid.growth * centred * C))
            dt = time_derivative(grid, phi, block, v)
            violation += grid.areas[v] * (now * (dt - theta * inner * now) + 0.5 * centred * C * C)
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            mean = _on_triangle(grid, rho, block, i, j, k)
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
            charges[v] += grid.areas[v] * total(_energy(C * C, _centred(grid, rho, block, v), farthest))
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            mean = _on_triangle(grid, rho, block, i, j, k)
            x, y = gradient(grid, t, wide(load(potential, i)), load(potential, j), load(potential, k))
            charges[i] += grid.weights[t, 3] * total(_energy(x * x + y * y, mean, farthest))
