"""Smoothing the mesh's jitter out of particle paths, without leaving the surface."""

import numpy as np

from core.arrays import Floats, Ints
from core.compiled import inlined, kernel
from core.geometry.remesh.nearest import nearest_in_triangle
from core.geometry.remesh.vectors import Vector, minus, moved, put, row, squared_distance
from core.transport.particles.fans import VertexFans, next_in_fan

_HALF_WAVES = 16
"""Wiggles of so many half waves from t = 0 to 1 are halved; the damping grows with the fourth power."""


def smoothed(paths: Floats, times: Floats) -> Floats:
    """A smoothing spline of evenly timed `paths` (samples, count, 3), at `times`. It keeps their ends."""
    even = np.linspace(0, 1, len(paths))
    waves = np.arange(1, len(paths) - 1)
    damping = 2 / (len(paths) - 1) / (1 + (waves / _HALF_WAVES) ** 4)
    blend = (np.sin(np.pi * np.outer(times, waves)) * damping) @ np.sin(np.pi * np.outer(waves, even))
    # The sines hold what is left beside the straight line from end to end.
    blend[:, [0, -1]] = np.column_stack([1 - times - blend @ (1 - even), times - blend @ even])
    return np.tensordot(blend, paths, 1)


@kernel
def settle(points: Floats, corners: Ints, fans: VertexFans, triangles: Ints, targets: Floats) -> None:
    """Move each of `targets` onto the surface, by going from a triangle nearby to ever nearer ones.

    A search of all the triangles could end on the far side of a wall or of a thin sheet.
    """
    for index in range(len(targets)):
        target = row(targets, index)
        foot, vertex = _foot(points, corners, triangles[index], target)
        gap, searched = squared_distance(foot, target), -1
        while vertex >= 0 and vertex != searched:
            entry, searched = fans.first[vertex], vertex
            while entry >= 0 and vertex >= 0:
                other, beside = _foot(points, corners, entry // 6, target)
                if squared_distance(other, target) < gap:
                    foot, vertex, gap = other, beside, squared_distance(other, target)
                entry = next_in_fan(fans, searched, entry)
        put(targets, index, foot)


@inlined
def _foot(points: Floats, corners: Ints, triangle: int, target: Vector) -> tuple[Vector, int]:
    """The triangle's nearest point. If that is on a side, also a vertex around which a nearer may lie."""
    origin = row(points, corners[triangle, 0])
    u, v = minus(row(points, corners[triangle, 1]), origin), minus(row(points, corners[triangle, 2]), origin)
    s, t = nearest_in_triangle(minus(target, origin), u, v)
    heaviest = 0 if 1 - s - t > max(s, t) else 1 if s > t else 2
    is_inside = min(s, t, 1 - s - t) > 1e-12
    return moved(moved(origin, s, u), t, v), -1 if is_inside else corners[triangle, heaviest]
