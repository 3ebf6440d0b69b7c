"""Particles that ride a solution's velocity over the surface."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.compiled import inlined, kernel
from core.geometry.matching import opposite_sides
from core.geometry.operators import gradient_weights
from core.transport.domain import Domain
from core.transport.solution import Solution

SAMPLES = 128
_MOST_CROSSINGS = 200
_MOST_HURRY = 8


class _Terrain(NamedTuple):
    points: Floats
    corners: Ints
    opposite: Ints
    hats: Floats
    """(T, 3, 2): the gradient of each barycentric coordinate in the triangle's frame."""


@lru_cache(maxsize=1)
def _terrain(domain: Domain) -> _Terrain:
    unit = domain.unit
    a, b, c = gradient_weights(unit).T
    hats = np.column_stack([-a, -b - c, a, b, np.zeros_like(a), c]).reshape(-1, 3, 2)
    return _Terrain(
        domain.surface.vertices[domain.vertex_ids], unit.triangles, opposite_sides(unit.triangles), hats
    )


def trace(solution: Solution, count: int) -> Floats:
    """(SAMPLES + 1, count, 4): particles drawn from the initial density, at evenly spaced times.

    Each has x, y, z and the density there, relative to what the mass typically has. Mass lumped at the
    corners of large triangles moves on without crossing them, so on a coarse mesh some fall behind.
    """
    domain, initial = solution.problem.domain, solution.problem.initial
    unit, random = domain.unit, np.random.default_rng(0)
    # A linear density on a triangle is a mixture of three Dirichlet laws, one for each corner.
    masses = np.cumsum(initial[unit.triangles] * unit.face_areas[:, None])
    drawn = np.searchsorted(masses, (np.arange(count) + random.random(count)) / count * masses[-1])
    triangles, corners = np.divmod(drawn, 3)
    weights = random.gamma(1 + (corners[:, None] == np.arange(3)))
    weights /= weights.sum(axis=1, keepdims=True)

    known = np.column_stack([initial, np.maximum(solution.variables.rho, 0), solution.problem.terminal])
    typical = np.einsum("v,vk,vk->k", unit.vertex_areas, known, known) + np.finfo(float).tiny
    rho, B = (np.ascontiguousarray(each, np.float32) for each in (known / typical, solution.variables.B))
    paths = np.empty((SAMPLES + 1, count, 4))
    _ride(_terrain(domain), rho, B, triangles, weights, paths)
    return paths


@kernel
def _ride(terrain: _Terrain, rho: Floats, B: Floats, triangles: Ints, weights: Floats, paths: Floats) -> None:
    """The velocity is B. But the momentum, mean ρ · B, is constant on a triangle and the density is not,
    so at the mass's thin edge a particle has to hurry."""
    steps, moves = B.shape[2] - 1, 2 * SAMPLES
    for particle in range(len(triangles)):
        t, at = triangles[particle], weights[particle]
        for move in range(moves + 1):
            time = min((move + 0.5) / moves, 1.0) * steps
            k = int(time + 0.5)
            start, end = max(k - 0.5, 0.0), min(k + 0.5, steps)
            sample, here, mean = paths[(move + 1) // 2, particle], 0.0, 0.0
            sample[0] = sample[1] = sample[2] = 0
            for corner in range(3):
                v = terrain.corners[t, corner]
                density = rho[v, k] + (time - start) / (end - start) * (rho[v, k + 1] - rho[v, k])
                here, mean = here + at[corner] * density, mean + density / 3
                for axis in range(3):
                    sample[axis] += at[corner] * terrain.points[v, axis]
            sample[3] = here
            hurry = min(max(0.8 * mean / (here + 1e-30), 1.0), _MOST_HURRY) / moves
            k = min(int(time), steps - 1)
            x = B[t, 0, k] + (time - k) * (B[t, 0, k + 1] - B[t, 0, k])
            y = B[t, 1, k] + (time - k) * (B[t, 1, k + 1] - B[t, 1, k])
            t = _walk(terrain, t, at, hurry * x, hurry * y)


@inlined
def _inward(terrain: _Terrain, t: int, corner: int) -> tuple[float, float]:
    """The unit vector towards `corner` from the side that faces it."""
    x, y = terrain.hats[t, corner, 0], terrain.hats[t, corner, 1]
    return x / np.sqrt(x * x + y * y), y / np.sqrt(x * x + y * y)


@inlined
def _walk(terrain: _Terrain, t: int, at: Floats, x: float, y: float) -> int:
    """Go straight on by (x, y), unfolding each next triangle; a boundary reflects. Returns the triangle."""
    for _ in range(_MOST_CROSSINGS):
        share, facing = 1.0, -1
        for corner in range(3):
            rate = terrain.hats[t, corner, 0] * x + terrain.hats[t, corner, 1] * y
            if at[corner] + share * rate < 0:
                share, facing = -at[corner] / rate, corner
        for corner in range(3):
            rate = terrain.hats[t, corner, 0] * x + terrain.hats[t, corner, 1] * y
            at[corner] = max(at[corner] + share * rate, 0.0)
        if facing < 0:
            break
        nx, ny = _inward(terrain, t, facing)
        outward, along = -(1 - share) * (x * nx + y * ny), (1 - share) * (x * ny - y * nx)
        tail = (facing + 1) % 3
        side = terrain.opposite[3 * t + tail]
        if side >= 0:
            first, second = at[tail], at[(tail + 1) % 3]
            if terrain.corners[side // 3, side % 3] != terrain.corners[t, tail]:
                first, second, along = second, first, -along
            t, facing = side // 3, (side + 2) % 3
            at[side % 3], at[(side + 1) % 3], at[facing] = first, second, 0.0
            nx, ny = _inward(terrain, t, facing)
        x, y = outward * nx + along * ny, outward * ny - along * nx
    return t
