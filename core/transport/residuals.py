"""The paper's accuracy measure η_dot (§6), always evaluated in float64.

With growth, C = φ/δ and its multiplier C L_t* ρ are not stored but derived, so they enter the constraint,
the continuity equation, the energy and the denominators, and leave no gap of their own.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats, dot
from core.compiled import kernel, stage
from core.parallel.lanes import add_to, later, load, maximum, store, total, wide, zero_like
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
from core.transport.discrete.patches import assembled, rows_of, triangles_of
from core.transport.problem import Problem
from core.transport.variables import Variables

_LEAST_MOVE = 3e-5
"""In edges under the mass. The duality gap of a shorter move is taken relative to the cost of this one."""


class Residuals(NamedTuple):
    D: float
    """How far q is from 𝒜φ."""
    P: float
    """How far (ρ, m) is from the continuity equation."""
    proj: float
    """How far ρ and the Hamilton–Jacobi constraint are from being complementary."""
    S: float
    """How far m is from ρ B."""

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
    """−⟨φ, c⟩."""
    kinetic_energy: float
    """½ ∫∫ ρ (|B|² + C²)."""
    crowding: float
    """θ ‖ρ‖². At the solution, cost = kinetic energy + crowding."""
    size: float
    """The denominator of η_D."""
    least_cost: float

    @property
    def energy(self) -> float:
        """Half the squared distance. Near 0 the cost is mostly error, and the kinetic energy is nearer."""
        is_resolved = self.cost > 10 * self.residuals.worst and not self.crowding
        return max(self.cost if is_resolved else self.kinetic_energy, 0)

    @property
    def gap(self) -> float:
        """How far the two sides of that equation are apart, relative to the larger."""
        primal = self.kinetic_energy + self.crowding
        return abs(self.cost - primal) / max(abs(self.cost), abs(primal), self.least_cost)


_TRIANGLE_SUMS, _VERTEX_SUMS = 7, 9


class ResidualEvaluator:
    """Measures iterates of one problem."""

    def __init__(self, layout: Layout, problem: Problem, width: int) -> None:
        self.grid = layout.grid(problem, np.float64, width)
        self._scratch = tuple(layout.vertex_field(problem.steps, np.float64, width) for _ in range(2))
        self._centred = layout.vertex_field(0, np.float64, width)[0]
        self._theta = problem.congestion
        edge_squared = dot(np.add(*problem.ends), problem.domain.unit.vertex_areas**2) / 2
        self._least_cost = _LEAST_MOVE**2 * min(edge_squared, 1 / (problem.growth**2 or 1)) / 2
        self.floor = float(layout.surface.face_areas.mean())
        """The paper's C."""

    def assess(self, point: Variables, team: Team) -> Assessment:
        sums = np.zeros((team.parts, _TRIANGLE_SUMS + _VERTEX_SUMS))
        team.run(_assess, 2, self.grid, point, self._theta, self._centred, *self._scratch, sums)
        integrals = sums.sum(axis=0) / self.grid.steps
        dx_gap, dx, B, m_gap, m, h = np.sqrt(integrals[: _TRIANGLE_SUMS - 1])
        dt_gap, dt, A, rho, continuity, c, slack, f = np.sqrt(integrals[_TRIANGLE_SUMS:][:8])
        size = self.floor + np.hypot(dt, dx) + np.hypot(A, B) + self._theta * rho
        residuals = Residuals(
            D=float(np.hypot(dt_gap, dx_gap) / size),
            P=float(continuity / (self.floor + c)),
            proj=float(slack / (self.floor + rho + f)),
            S=float(m_gap / (self.floor + m + h)),
        )
        return Assessment(
            residuals,
            float(-integrals[_TRIANGLE_SUMS + 8]),
            float(integrals[_TRIANGLE_SUMS - 1] / 2),
            float(self._theta * rho**2),
            float(size),
            self._least_cost,
        )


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
    step, patch = claim(queue)
    while step >= 0:
        if step == 0:
            for block in range(len(speed)):
                _on_triangles(
                    grid, point, patch, block, centred, speed[block], divergence[block], sums[patch]
                )
        else:
            _on_vertices(grid, point, theta, patch, speed, divergence, sums[patch])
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
        rho = (wide(previous_time(point.rho, block, v)) + at(point.rho, block, v)) * 0.5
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
    grid: Grid, point: Variables, theta: float, patch: int, speed: Floats, divergence: Floats, sums: Floats
) -> None:
    """Norms of A_t φ − θρ − A, A_t φ, A, ρ, the continuity equation, c, ρ − (f + ρ)₊ and f; and ⟨φ, c⟩."""
    dt_gap = dt_size = A_size = rho_size = continuity = c_size = slack = f_size = cost = zero_like(speed)
    for block in range(len(speed)):
        for v in rows_of(grid.patches, patch):
            area, inverse_area = grid.areas[v], grid.inverse_areas[v]
            A, rho = wide(at(point.A, block, v)), wide(at(point.rho, block, v))
            dt = time_derivative(grid, point.phi, block, v)
            c = grid.steps * boundary_term(grid, block, v)
            flow = assembled(grid.patches, divergence, block, v) * inverse_area - grid.steps * (
                rho - previous_time(point.rho, block, v)
            )
            around = assembled(grid.patches, speed, block, v)
            kinetic = (around + later(around, assembled(grid.patches, speed, block + 1, v))) * (
                inverse_area / 12
            )
            f = A + kinetic * load(grid.staggered, block)
            gap, excess = dt - theta * rho - A, rho - maximum(f + rho, 0)
            dt_gap += area * gap * gap
            dt_size += area * dt * dt
            A_size += area * A * A
            rho_size += area * rho * rho
            continuity += area * (c + flow) * (c + flow)
            c_size += area * c * c
            slack += area * excess * excess
            f_size += area * f * f
            cost += area * c * at(point.phi, block, v)
    for index, lanes in enumerate(
        (dt_gap, dt_size, A_size, rho_size, continuity, c_size, slack, f_size, cost)
    ):
        sums[_TRIANGLE_SUMS + index] = total(lanes)
