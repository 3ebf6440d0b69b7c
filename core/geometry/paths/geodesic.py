"""Geodesic distances on a surface from a point, out to a radius.

A front grows as in Dijkstra's algorithm, but crosses triangles: from the distances of two corners it
unfolds the place of the source into the triangle's plane. That is exact where the surface is flat,
so a disc is round on any triangulation, and within 1 % most of the way round a sphere.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.compiled import inlined, kernel
from core.geometry.operators import face_mean
from core.geometry.surface import Surface
from core.geometry.triangulation import ranges

_WORTH_PASSING_ON = 1 - 1e-3


class SurfacePoint(NamedTuple):
    triangle: int
    position: Floats


class Patch(NamedTuple):
    """The vertices within a radius, and a rim of vertices just beyond it."""

    vertices: Ints
    distances: Floats


class _Star(NamedTuple):
    """The triangles around each vertex."""

    starts: Ints
    triangles: Ints


class _Front(NamedTuple):
    distances: Floats
    """Infinite between calls."""
    reached: Ints
    heap: Ints
    places: Ints
    """Each vertex's place in the heap, or −1."""


class Geodesics:
    def __init__(self, surface: Surface) -> None:
        # Copies, since a read-only array, such as a project's, would compile the kernel once more.
        self._arrays, count = (surface.vertices.copy(), surface.triangles.copy()), len(surface.vertices)
        incidence = face_mean(surface).tocsc()
        self._star = _Star(incidence.indptr.astype(np.int64), incidence.indices.astype(np.int64))
        reached, heap = np.zeros((2, count), int)
        self._front = _Front(np.full(count, np.inf), reached, heap, np.full(count, -1))
        self._longest_edges = np.zeros(count)
        for end in surface.edges.T:
            np.maximum.at(self._longest_edges, end, surface.edge_lengths)

    def patch(self, centre: SurfacePoint, radius: float) -> Patch:
        front = self._front
        arrays = *self._arrays, self._star, self._longest_edges, front
        count = _grow(*arrays, int(centre.triangle), np.array(centre.position, float), float(radius))
        vertices = np.sort(front.reached[:count])
        patch = Patch(vertices, front.distances[vertices])
        front.distances[vertices] = np.inf
        return patch

    def triangles_of(self, patch: Patch) -> Ints:
        """Those that lie wholly in a patch."""
        starts, counts = self._star.starts[patch.vertices], np.diff(self._star.starts)[patch.vertices]
        triangles, corners = np.unique(self._star.triangles[ranges(starts, counts)], return_counts=True)
        return triangles[corners == 3]


@lru_cache(maxsize=2)
def geodesics(surface: Surface) -> Geodesics:
    return Geodesics(surface)


@inlined
def _apart(first: Floats, second: Floats) -> float:
    return np.sqrt((first[0] - second[0]) ** 2 + (first[1] - second[1]) ** 2 + (first[2] - second[2]) ** 2)


@inlined
def _unfolded(ab: float, ac: float, bc: float, to_a: float, to_b: float) -> float:
    """The distance of c, with a at the origin, b on the x axis, and the source on the far side of ab."""
    if ab > 0 and to_b < np.inf:
        cx, sx = (ab * ab + ac * ac - bc * bc) / (2 * ab), (ab * ab + to_a * to_a - to_b * to_b) / (2 * ab)
        cy, sy = np.sqrt(max(ac * ac - cx * cx, 0.0)), np.sqrt(max(to_a * to_a - sx * sx, 0.0))
        if cy > 0 and 0 <= (sx * cy + cx * sy) / (cy + sy) <= ab and abs(sx) <= to_a * (1 + 1e-6):
            return np.sqrt((cx - sx) ** 2 + (cy + sy) ** 2)
    return to_a + ac


@inlined
def _settle(front: _Front, vertex: int, place: int, size: int) -> None:
    """Put `vertex` into the heap's hole at `place`, moving the hole up or down as its distance needs."""
    heap, distances, distance = front.heap, front.distances, front.distances[vertex]
    while True:
        other = (place - 1) // 2
        if place == 0 or distances[heap[other]] <= distance:
            other = 2 * place + 1
            if other + 1 < size and distances[heap[other + 1]] < distances[heap[other]]:
                other += 1
            if other >= size or distances[heap[other]] >= distance:
                break
        heap[place], front.places[heap[other]] = heap[other], place
        place = other
    heap[place], front.places[vertex] = vertex, place


@kernel
def _grow(
    points: Floats,
    triangles: Array,
    star: _Star,
    longest_edges: Floats,
    front: _Front,
    first: int,
    source: Floats,
    radius: float,
) -> int:
    distances, count, size = front.distances, 0, 0
    for a in triangles[first]:
        if distances[a] == np.inf:
            distances[a], front.reached[count] = _apart(points[a], source), a
            count, size = count + 1, size + 1
            _settle(front, a, size - 1, size)
    while size:
        a, size = front.heap[0], size - 1
        _settle(front, front.heap[size], 0, size)
        front.places[a] = -1
        if distances[a] > radius + longest_edges[a]:
            continue
        for t in star.triangles[star.starts[a] : star.starts[a + 1]]:
            corner = 0 if triangles[t, 0] == a else 1 if triangles[t, 1] == a else 2
            b, c = triangles[t, (corner + 1) % 3], triangles[t, (corner + 2) % 3]
            ab, ac, bc = (
                _apart(points[a], points[b]),
                _apart(points[a], points[c]),
                _apart(points[b], points[c]),
            )
            for _ in range(2):
                distance = _unfolded(ab, ac, bc, distances[a], distances[b])
                if distance < distances[c]:
                    distance = max(distance, _apart(points[c], source))
                    if distances[c] == np.inf:
                        front.reached[count], count = c, count + 1
                    if front.places[c] < 0 and distance < _WORTH_PASSING_ON * distances[c]:
                        front.places[c], size = size, size + 1
                    distances[c] = min(distance, distances[c])
                    if front.places[c] >= 0:
                        _settle(front, c, front.places[c], size)
                b, c, ab, ac = c, b, ac, ab
    return count
