"""An editable mesh, in which each vertex lists its corners. Unlike half-edges, it need not be manifold."""

from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.compiled import inlined, kernel, stage
from core.geometry.remesh.chunks import in_chunks
from core.reporting import Report

SMOOTH, CREASE, RIM, JUNCTION = 0, 1, 2, 3
"""Kinds of edge. A rim is a boundary or a seam between opposite orientations; a junction is non-manifold."""


class Fans(NamedTuple):
    """An editable corner table: triangle t has the corners 3t, 3t + 1 and 3t + 2. The arrays can grow."""

    points: Floats
    pieces: Ints
    tips: Array
    """For each vertex, whether it was a sharp point, like a cone's, in the original."""
    first: Ints
    """For each vertex, one of its corners, or -1."""
    degree: Ints
    """For each vertex, the number of its corners."""
    vertex: Ints
    """For each corner, its vertex, or -1 if the triangle is gone."""
    following: Ints
    """For each corner, the next one at the same vertex, or -1."""
    kind: Ints
    """For each corner, the kind of the edge that leaves it."""
    used: Ints
    """How many vertices and how many corners have been handed out."""


def fans_of(
    points: Floats, pieces: Ints, tips: Array, triangles: Ints, kinds: Ints, room: int, report: Report
) -> Fans:
    """A mesh without unused vertices or repeated triangles, with room for `room` more triangles."""
    kept = np.zeros(len(points), bool)
    kept[triangles] = True
    old = np.flatnonzero(kept)
    padded = np.pad(old, (0, room))
    corners = triangles.size + 3 * room
    mesh = Fans(
        points.take(padded, axis=0),
        pieces[padded],
        tips[padded],
        first=np.full(len(padded), -1),
        degree=np.zeros(len(padded), np.int64),
        vertex=np.full(corners, -1),
        following=np.full(corners, -1),
        kind=np.pad(kinds.ravel(), (0, 3 * room)),
        used=np.array([len(old), triangles.size]),
    )
    in_chunks(_fill, len(triangles), report, mesh, (np.cumsum(kept) - 1)[triangles])
    return mesh


def live_triangles(mesh: Fans) -> tuple[Ints, Ints]:
    """The triangles, and the kinds of their edges."""
    alive = mesh.vertex[::3] >= 0
    triangles, kinds = mesh.vertex.reshape(-1, 3), mesh.kind.reshape(-1, 3)
    return triangles.compress(alive, axis=0), kinds.compress(alive, axis=0)


@inlined
def after(corner: int) -> int:
    return corner - 2 if corner % 3 == 2 else corner + 1


@inlined
def before(corner: int) -> int:
    return corner + 2 if corner % 3 == 0 else corner - 1


@inlined
def others(mesh: Fans, corner: int) -> tuple[int, int]:
    """The triangle's two other vertices, in its order."""
    return mesh.vertex[after(corner)], mesh.vertex[before(corner)]


@stage
def detach(mesh: Fans, corner: int) -> None:
    """Take a corner out of its fan."""
    vertex = mesh.vertex[corner]
    mesh.vertex[corner] = -1
    mesh.degree[vertex] -= 1
    previous = mesh.first[vertex]
    if previous == corner:
        mesh.first[vertex] = mesh.following[corner]
        return
    while mesh.following[previous] != corner:
        previous = mesh.following[previous]
    mesh.following[previous] = mesh.following[corner]


@inlined
def assign(mesh: Fans, corner: int, vertex: int) -> None:
    """Move a corner to the fan of `vertex`."""
    if mesh.vertex[corner] >= 0:
        detach(mesh, corner)
    mesh.vertex[corner] = vertex
    mesh.degree[vertex] += 1
    mesh.following[corner], mesh.first[vertex] = mesh.first[vertex], corner


@inlined
def on_edge(mesh: Fans, a: int, b: int) -> tuple[int, int, int]:
    """How many triangles share the edge ab, and in two of them the corner that it leaves (or -1)."""
    if mesh.degree[b] < mesh.degree[a]:
        a, b = b, a
    count, one, other = 0, -1, -1
    corner = mesh.first[a]
    while corner >= 0:
        c, d = others(mesh, corner)
        if b in (c, d):
            count, one, other = count + 1, corner if b == c else before(corner), one
        corner = mesh.following[corner]
    return count, one, other


@inlined
def has_triangle(mesh: Fans, a: int, b: int, c: int) -> bool:
    if mesh.degree[b] < mesh.degree[a]:
        a, b = b, a
    corner = mesh.first[a]
    while corner >= 0:
        d, e = others(mesh, corner)
        if (d == b and e == c) or (d == c and e == b):
            return True
        corner = mesh.following[corner]
    return False


@inlined
def stands_for_edge(mesh: Fans, corner: int) -> bool:
    """True for one corner of each inner edge, and for every corner of a rim or a junction."""
    tail = mesh.vertex[corner]
    return tail >= 0 and (tail < mesh.vertex[after(corner)] or mesh.kind[corner] >= RIM)


@kernel
def _fill(start: int, stop: int, mesh: Fans, triangles: Ints) -> None:
    for triangle in range(start, stop):
        a, b, c = triangles[triangle, 0], triangles[triangle, 1], triangles[triangle, 2]
        if a != b and b != c and c != a and not has_triangle(mesh, a, b, c):
            for k in range(3):
                assign(mesh, 3 * triangle + k, triangles[triangle, k])
