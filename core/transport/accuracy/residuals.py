"""The paper's accuracy measure η_dot (§6), always evaluated in float64.

With growth, C = φ/δ and its multiplier C L_t* ρ are not stored but derived, so they enter the constraint,
the continuity equation, the energy and the denominators, and leave no gap of their own.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, dot
from core.compiled import kernel, stage
from core.parallel.lanes import add_to, later, load, maximum, minimum, store, total, wide, zero_like
from core.parallel.team import TaskQueue, Team, claim, finish_and_claim
from core.transport.discrete.grid import (
    Grid,
    add_divergence,
    at,
    boundary_term,
    corners_of,
    gradient,
    previous_time,
    price,
    time_derivative,
    timed_sum,
)
from core.transport.discrete.layout import Layout
from core.transport.discrete.patches import assembled, rows_of, triangles_of
from core.transport.ground.capacity import FULL
from core.transport.problem import Problem
from core.transport.unknowns.variables import Variables

_MISMATCH_OF_A_PRICED_END = 2
"""Its weight in the gap. Where φ(1) misses the terminal cost either way, the end is misplaced."""


class Residuals(NamedTuple):
    D: float
    """How far q is from 𝒜φ."""
    P: float
    """How far (ρ, m) is from the continuity equation."""
    proj: float
    """How far ρ and the Hamilton–Jacobi constraint are from being complementary."""
    S: float
    """How far m is from ρ B; and with a free end, how far the legs end from each other."""

    @property
    def worst(self) -> float:
        """η_dot; NaN if any of the four is."""
        return float(np.max(self))

    @property
    def of_correction(self) -> float:
        """In `fast`, the larger of η_S and that part of η_proj which goes with it. Both grow with σ."""
        return max(self.S, min(self.proj, 4 * self.S))


class Assessment(NamedTuple):
    residuals: Residuals
    cost: float
    """−⟨φ, c⟩, less the `tolls`."""
    kinetic_energy: float
    """½ ∫∫ ρ (|B|² + C²)."""
    crowding: float
    """θ ‖ρ‖². At the solution, cost = kinetic energy + crowding."""
    size: float
    """The denominator of η_D."""
    least_cost: float
    legs: tuple["Assessment", ...] = ()
    """With a free end, each leg's own. The figures above are then the means of theirs."""
    end_gap: float = 0.0
    """The part of the duality gap that lies in the free end's constraint."""
    weights: Sequence[float] | None = None
    """Of the `legs` in those means; None if they count alike."""
    tolls: float = 0.0
    """The part of ∫∫ ρf that need not vanish: a running cost, the pressure at capacity, and a free end's."""

    @property
    def energy(self) -> float:
        """Half the squared distance. Near 0 the cost is mostly error, and the kinetic energy is nearer."""
        if self.legs:
            return float(np.average([leg.energy for leg in self.legs], weights=self.weights))
        is_resolved = self.cost > 10 * self.residuals.worst and not self.crowding
        return max(self.cost if is_resolved else self.kinetic_energy, 0)

    @property
    def gap(self) -> float:
        """How far the two sides of that equation are apart, relative to the larger."""
        return self.gap_with(1)

    def gap_with(self, margin: float) -> float:
        """With a factor on the part that is not the `end_gap`."""
        primal, legs = self.kinetic_energy + self.crowding, self.legs or (self,)
        gaps = [abs(leg.cost - (leg.kinetic_energy + leg.crowding)) for leg in legs]
        apart = float(np.average(gaps, weights=self.weights))
        return (margin * apart + self.end_gap) / max(abs(self.cost), abs(primal), self.least_cost)

    def weighted(self, weights: Sequence[float]) -> "Assessment":
        if not self.legs:
            return self
        cost, kinetic, crowding = np.average(
            [leg[1:4] for leg in self.legs], axis=0, weights=weights
        ).tolist()
        return self._replace(cost=cost, kinetic_energy=kinetic, crowding=crowding, weights=weights)


_STEEP = 1e6
"""Lanes have no comparison, so a steep ramp stands for a step."""
_TRIANGLE_SUMS, _VERTEX_SUMS = 7, 10
_ENERGY, _C, _SLACK, _COST, _TOLLS = 6, 12, 13, 15, 16
"""Their places among the sums."""


class ResidualEvaluator:
    """Measures iterates of one problem. The norms of several legs are pooled, whatever their weights."""

    def __init__(self, layout: Layout, problem: Problem, width: int) -> None:
        self.grids, self._legs = layout.grids(problem, np.float64, width), problem.legs
        self._scratch = tuple(layout.vertex_field(problem.steps, np.float64, width) for _ in range(2))
        self._centred = layout.vertex_field(0, np.float64, width)[0]
        self._weights = problem.weights if problem.has_free_end else ()
        edge_squared = dot(np.mean(problem.ends, axis=0), problem.domain.unit.vertex_areas**2)
        self._least_cost = problem.tuning.least_move**2 * min(edge_squared, 1 / (problem.growth**2 or 1)) / 2
        self.floor = float(layout.surface.face_areas.mean())
        """The paper's C."""

    def assess(self, points: Sequence[Variables], team: Team) -> Assessment:
        sums, fs = np.zeros((len(points), team.parts, _TRIANGLE_SUMS + _VERTEX_SUMS)), []
        for grid, point, leg, own in zip(self.grids, points, self._legs, sums, strict=True):
            team.run(_assess, 2, grid, point, leg.congestion, self._centred, *self._scratch, own)
            if self._weights:
                fs.append(at_free_end(grid, self._centred[None]).copy())
        integrals, thetas = sums.sum(axis=1) / self.grids[0].steps, [leg.congestion for leg in self._legs]
        if not self._weights:
            return self._assessment(integrals[0], thetas[0])
        return self._with_free_end(points, fs, integrals, thetas)

    def _with_free_end(
        self, points: Sequence[Variables], fs: Sequence[Floats], integrals: Floats, thetas: Sequence[float]
    ) -> Assessment:
        """η_proj gains ν − clip(ν + (Σ w f − price) / N).

        Each leg ends in a density of its own, and η_S holds it to ν.
        """
        grid, weights = self.grids[0], np.array(self._weights)
        end = shared_end(grid, points, self._weights)
        masses, prices = grid.areas * end, grid.prices[:, 1] / grid.steps
        excess = np.average(fs, axis=0, weights=weights) / grid.steps - prices
        slack, apart, own_fs = end - np.clip(end + excess, 0, grid.capacity), 0.0, []
        for point, f in zip(points, fs, strict=True):
            phi, A, rho = (at_free_end(grid, field) for field in point[:3])
            own_fs.append((f - A) / grid.steps - phi)
            apart += dot(grid.areas, (rho - end) ** 2) / len(points)
        violations = np.array([dot(masses, f) for f in own_fs])
        mismatch = np.average(own_fs, axis=0, weights=weights) - prices
        mismatch[(end > FULL * grid.capacity) & (mismatch > 0)] = 0  # That is pressure.
        end_gap = (
            _MISMATCH_OF_A_PRICED_END * dot(abs(masses), abs(mismatch))
            if len(points) == 1
            else abs(dot(masses, mismatch))
        )
        integrals[:, _SLACK] += dot(grid.areas * slack, slack)
        integrals[:, _C] += grid.steps * dot(masses, end)
        integrals[:, _TOLLS] += violations
        legs = tuple(map(self._assessment, integrals, thetas))
        pooled = self._assessment(integrals.mean(axis=0), float(np.mean(thetas)))
        disagreement = math.sqrt(apart) / (self.floor + 2 * math.sqrt(dot(masses, end)))
        return pooled._replace(
            residuals=pooled.residuals._replace(S=max(pooled.residuals.S, disagreement)),
            crowding=sum(leg.crowding for leg in legs) / len(legs),
            legs=legs,
            end_gap=end_gap,
        )

    def _assessment(self, integrals: Floats, theta: float) -> Assessment:
        dx_gap, dx, B, m_gap, m, h = np.sqrt(integrals[:_ENERGY])
        dt_gap, dt, A, rho, continuity, c, slack, f = np.sqrt(integrals[_TRIANGLE_SUMS:_COST])
        size = self.floor + np.hypot(dt, dx) + np.hypot(A, B) + theta * rho
        residuals = Residuals(
            D=float(np.hypot(dt_gap, dx_gap) / size),
            P=float(continuity / (self.floor + c)),
            proj=float(slack / (self.floor + rho + f)),
            S=float(m_gap / (self.floor + m + h)),
        )
        cost, tolls = float(-integrals[_COST]), float(integrals[_TOLLS])
        figures = cost - tolls, float(integrals[_ENERGY] / 2), float(theta * rho**2), float(size)
        return Assessment(residuals, *figures, self._least_cost, tolls=tolls)


def at_free_end(grid: Grid, field: Floats) -> Floats:
    """A view of lane N of a field on the vertices."""
    return field[-1, :, grid.steps % field.shape[2]]


def shared_end(grid: Grid, points: Sequence[Variables], weights: Sequence[float]) -> Floats:
    """ν: the weighted mean of the densities in which the legs end."""
    ends = (at_free_end(grid, point.rho) for point in points)
    return sum((weight * end.astype(float) for weight, end in zip(weights, ends, strict=True)), np.zeros(1))


@kernel
def _assess(
    queue: TaskQueue,
    grid: Grid,
    point: Variables,
    theta: float,
    centred: Floats,
    speed: Floats,
    divergence: Floats,
    sums: Floats,
) -> None:
    """`centred` is left holding f in the last block."""
    step, patch = claim(queue)
    while step >= 0:
        if step == 0:
            for block in range(len(speed)):
                _on_triangles(
                    grid, point, patch, block, centred, speed[block], divergence[block], sums[patch]
                )
        else:
            _on_vertices(grid, point, theta, patch, speed, divergence, centred, sums[patch])
        step, patch = finish_and_claim(queue)


@stage
def _on_triangles(
    grid: Grid,
    point: Variables,
    patch: int,
    block: int,
    centred: Floats,
    speed: Floats,
    divergence: Floats,
    sums: Floats,
) -> None:
    """Norms of A_s φ − B, A_s φ, B, m − h, m and h = (L_s L_t* ρ) B; gathers |f| |B|² and A_sᵀ W m."""
    phi, B, m = point.phi[block], point.B[block], point.m[block]
    dx_gap = dx_size = m_gap = m_size = energy = zero_like(speed)
    for v in rows_of(grid.patches, patch):
        rho = (wide(previous_time(point.rho, block, v)) + at(point.rho, block, v)) * load(grid.halves, block)
        area, C = grid.areas[v], grid.growth * wide(load(phi, v))
        squared = area * C * C
        store(centred, v, rho * (1 / 3))
        store(speed, v, 3 * squared)
        store(divergence, v, area * grid.growth * rho * C)
        dx_size += squared
        m_size += rho * rho * squared
        energy += rho * squared
    B_size, h_size = dx_size, m_size
    for t in range(*triangles_of(grid.patches, patch)):
        i, j, k = corners_of(grid, t)
        area = grid.weights[t, 3]
        dx, dy = gradient(grid, t, wide(load(phi, i)), wide(load(phi, j)), wide(load(phi, k)))
        Bx, By = wide(load(B, 2 * t)), wide(load(B, 2 * t + 1))
        mx, my = wide(load(m, 2 * t)), wide(load(m, 2 * t + 1))
        rho = load(centred, i) + load(centred, j) + load(centred, k)
        squared = area * (Bx * Bx + By * By)
        dx_gap += area * ((dx - Bx) * (dx - Bx) + (dy - By) * (dy - By))
        dx_size += area * (dx * dx + dy * dy)
        B_size += squared
        m_gap += area * ((mx - rho * Bx) * (mx - rho * Bx) + (my - rho * By) * (my - rho * By))
        m_size += area * (mx * mx + my * my)
        h_size += rho * rho * squared
        energy += rho * squared
        add_to(speed, i, squared)
        add_to(speed, j, squared)
        add_to(speed, k, squared)
        add_divergence(grid, t, (i, j, k), mx, my, divergence)
    for index, lanes in enumerate((dx_gap, dx_size, B_size, m_gap, m_size, h_size, energy)):
        sums[index] += total(lanes)


@stage
def _on_vertices(
    grid: Grid,
    point: Variables,
    theta: float,
    patch: int,
    speed: Floats,
    divergence: Floats,
    fs: Floats,
    sums: Floats,
) -> None:
    """Norms of A_t φ − θρ − A, A_t φ, A, ρ, the continuity equation, c, ρ − clip(ρ + f − price) and f.

    Then ⟨φ, c⟩; and the tolls, ∫∫ price · ρ + capacity · (f − price)₊, the second only where ρ is full.
    """
    dt_gap = dt_size = A_size = rho_size = continuity = c_size = slack = f_size = cost = zero_like(speed)
    tolls, capacity = cost, grid.capacity
    for block in range(len(speed)):
        inner, occupied = load(grid.staggered, block), load(grid.occupied, block)
        # At a free end A is −N φ, and so this weight gives the norm of φ there.
        lane_weights, is_time = inner + (occupied - inner) * (1 / grid.steps), inner + load(grid.last, block)
        for v in rows_of(grid.patches, patch):
            area, inverse_area = grid.areas[v], grid.inverse_areas[v]
            A, rho = wide(at(point.A, block, v)), wide(at(point.rho, block, v))
            dt = time_derivative(grid, point.phi, block, v)
            c = grid.steps * boundary_term(grid, block, v)
            flow = assembled(grid.patches, divergence, block, v) * inverse_area - grid.steps * (
                rho - previous_time(point.rho, block, v)
            )
            around = timed_sum(grid, speed, block, v)
            kinetic = (around + later(around, timed_sum(grid, speed, block + 1, v))) * (inverse_area / 6)
            f = A + kinetic * occupied
            store(fs, v, f)
            f, rho, allowed = f * inner, rho * inner, price(grid, block, v) * inner
            gap, excess = dt - theta * rho - A, rho - minimum(maximum(f - allowed + rho, 0), capacity)
            tolls += area * rho * allowed
            if capacity < np.inf:
                is_full = minimum(maximum((rho - FULL * capacity) * (_STEEP / capacity), 0), 1)
                tolls += area * capacity * is_full * maximum(f - allowed, 0)
            dt_gap += area * lane_weights * gap * gap
            dt_size += area * lane_weights * dt * dt
            A_size += area * lane_weights * A * A
            rho_size += area * rho * rho
            continuity += area * is_time * (c + flow) * (c + flow)
            c_size += area * c * c
            slack += area * excess * excess
            f_size += area * f * f
            cost += area * c * at(point.phi, block, v)
    for index, lanes in enumerate(
        (dt_gap, dt_size, A_size, rho_size, continuity, c_size, slack, f_size, cost, tolls)
    ):
        sums[_TRIANGLE_SUMS + index] = total(lanes)
