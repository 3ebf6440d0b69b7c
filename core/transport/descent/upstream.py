"""For each way along an edge, the place as far behind its start as its end is ahead.

A slope that is taken there, and not averaged round the vertex, knows nothing of the rows beside it.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.compiled import kernel
from core.geometry.remesh.vectors import dot, minus, row

_FARTHEST = 8.0
"""In edges of the triangle behind, which may be a sliver."""


class Upstream(NamedTuple):
    """Row 2e is for edge e from its tail, and row 2e + 1 from its head."""

    vertices: Ints
    weights: Floats
    """The place is the start, plus these times its ways to the two `vertices`."""


def upstream_of(ends: Ints, points: Floats, triangles: Ints) -> Upstream:
    starts, corners = ends.ravel(), np.argsort(triangles.ravel(), kind="stable")
    found = Upstream(np.zeros((len(starts), 2), np.uint32), np.zeros((len(starts), 2)))
    firsts = np.searchsorted(triangles.ravel()[corners], np.arange(len(points) + 1))
    _find(starts, points, triangles, corners, firsts, found)
    return found


@kernel
def _find(
    starts: Ints, points: Floats, triangles: Ints, corners: Ints, firsts: Ints, found: Upstream
) -> None:
    """In the triangle whose corner points most nearly backwards."""
    for way in range(len(starts)):
        origin, best = row(points, starts[way]), 0.0
        back = minus(origin, row(points, starts[way ^ 1]))
        for corner in corners[firsts[starts[way]] : firsts[starts[way] + 1]]:
            first, second = triangles[corner // 3, (corner + 1) % 3], triangles[corner // 3, (corner + 2) % 3]
            p, q = minus(row(points, first), origin), minus(row(points, second), origin)
            pp, pq, qq, along_p, along_q = dot(p, p), dot(p, q), dot(q, q), dot(p, back), dot(q, back)
            a = max((qq * along_p - pq * along_q) / (pp * qq - pq * pq), 0.0)
            b = max((pp * along_q - pq * along_p) / (pp * qq - pq * pq), 0.0)
            nearness = (a * along_p + b * along_q) / math.sqrt(
                a * a * pp + 2 * a * b * pq + b * b * qq + 1e-300
            )
            if nearness > best:
                best, found.vertices[way, 0], found.vertices[way, 1] = nearness, first, second
                found.weights[way, 0], found.weights[way, 1] = min(a, _FARTHEST), min(b, _FARTHEST)
