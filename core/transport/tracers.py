"""Particles that ride a solution's velocity over the surface."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.compiled import inlined, kernel
from core.geometry.operators import gradient_weights
from core.geometry.sides import opposite_sides
from core.transport.domain import Domain
from core.transport.solution import Solution

SAMPLES = 128
_MOST_CROSSINGS = 200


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
    return _Terrain(domain.surface.vertices[domain.vertex_ids], unit.triangles, opposite_sides(unit), hats)


def trace(solution: Solution, count: int) -> Floats:
    """(SAMPLES + 1, count, 3): at evenly spaced times, particles drawn from the initial density."""
    domain, initial = solution.problem.domain, solution.problem.initial
    unit, random = domain.unit, np.random.default_rng(0)
    # A linear density on a triangle is a mixture of three Dirichlet laws, one for each corner.
    masses = np.cumsum(initial[unit.triangles] * unit.face_areas[:, None])
    drawn = np.searchsorted(masses, (np.arange(count) + random.random(count)) / count * masses[-1])
    triangles, corners = np.divmod(drawn, 3)
    weights = random.gamma(1 + (corners[:, None] == np.arange(3)))
    weights /= weights.sum(axis=1, keepdims=True)

    paths = np.empty((SAMPLES + 1, count, 3))
    _ride(_terrain(domain), np.ascontiguousarray(solution.variables.B, np.float32), triangles, weights, paths)
    return paths


@kernel
def _ride(terrain: _Terrain, B: Floats, triangles: Ints, weights: Floats, paths: Floats) -> None:
    steps, moves = B.shape[2] - 1, 2 * SAMPLES
    for particle in range(len(triangles)):
        t, at = triangles[particle], weights[particle]
        for move in range(moves + 1):
            if move % 2 == 0:
                for axis in range(3):
                    place = 0.0
                    for corner in range(3):
                        place += at[corner] * terrain.points[terrain.corners[t, corner], axis]
                    paths[move // 2, particle, axis] = place
            time = min((move + 0.5) / moves, 1.0) * steps
            k = min(int(time), steps - 1)
            x = B[t, 0, k] + (time - k) * (B[t, 0, k + 1] - B[t, 0, k])
            y = B[t, 1, k] + (time - k) * (B[t, 1, k + 1] - B[t, 1, k])
            t = _walk(terrain, t, at, x / moves, y / moves)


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
