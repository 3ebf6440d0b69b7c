"""Strips of triangles, and leading one round the other side of a vertex.

A strip is a list of corners, one for each of its triangles: the corner that faces the edge by which it is
entered. Corner j of triangle t has the number 3t + j. The edge that it faces runs from the next corner, its
tail, to the one after, its head.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.compiled import inlined, stage
from core.geometry.matching import opposite_sides
from core.geometry.paths.fans import VertexFans, fans_of, next_in_fan
from core.geometry.surface import Surface

APEX, TAIL, HEAD, ACROSS = range(4)
BOUNDARY, JUNCTION = np.inf, -np.inf
"""In place of the angle at a vertex that has no other side, and at one where sheets meet."""


class Corners(NamedTuple):
    """The tables by which a strip is laid flat and changed."""

    links: Ints
    """(3T, 4): a corner's vertex, its tail and head, and the corner that faces it from across their edge."""
    shapes: Array
    """Complex: where the corner lies if its tail is at 0 and its head at 1."""
    bases: Floats
    """The length of the edge that it faces."""
    angles: Floats
    surplus: Floats
    """(V,): the angle round each vertex less 2π, which is positive at a saddle."""
    fans: VertexFans
    widest_fan: int


class Search(NamedTuple):
    """Room for `search_round`, by the far vertex of each edge."""

    angles: Floats
    corners: Ints


def corners_of(surface: Surface) -> Corners:
    apexes, tails, heads = (np.roll(surface.triangles, -turn, axis=1).ravel() for turn in range(3))
    sides = opposite_sides(surface.triangles[:, [1, 2, 0]])  # Now side j faces corner j.
    origins = surface.vertices.take(tails, axis=0)
    edges, offsets = (surface.vertices.take(each, axis=0) - origins for each in (heads, apexes))
    squares, doubled = np.einsum("ci,ci->c", edges, edges), 2 * surface.face_areas.repeat(3)
    products = np.einsum("ci,ci->c", offsets, edges)
    angles = np.roll(np.arctan2(doubled, products).reshape(-1, 3), 1, axis=1).ravel()
    fans = fans_of(surface)
    count = len(surface.vertices)
    surplus = np.where(fans.is_ring, np.bincount(apexes, angles, count) - 2 * np.pi, BOUNDARY)
    crowded = (sides >= 0) & (sides[sides] != np.arange(len(sides)))
    surplus[tails[crowded]] = surplus[heads[crowded]] = JUNCTION
    links = np.column_stack([apexes, tails, heads, sides]).astype(np.int32)
    shapes, widest = (products + 1j * doubled) / squares, int(np.bincount(apexes).max())
    return Corners(links, shapes, np.sqrt(squares), angles, surplus, fans, widest)


@inlined
def turned(corner: int, turns: int) -> int:
    """The corner of the same triangle, up to two further on."""
    return corner + turns - (3 if corner % 3 + turns > 2 else 0)


@inlined
def facing(corners: Corners, member: int, first: int, second: int) -> int:
    """In the triangle of the corner `member`, the corner that is at neither vertex."""
    tail, head = corners.links[member, TAIL], corners.links[member, HEAD]
    return turned(member, int(tail != first and tail != second) + 2 * int(head != first and head != second))


@inlined
def extend(corners: Corners, strip: Ints, size: int, corner: int) -> int:
    """Add a triangle beside the last, and return the new size. A step back is taken off instead."""
    apex = corners.links[strip[size - 1], APEX]
    if size > 1 and apex != corners.links[corner, TAIL] and apex != corners.links[corner, HEAD]:
        size -= 1
    if strip[size - 1] // 3 == corner // 3:
        return size
    strip[size] = corner
    return size + 1


@inlined
def go_round(corners: Corners, strip: Ints, size: int, vertex: int, entry: int, goal: int) -> int:
    """Extend a strip round an inner vertex to the triangle of `goal`, away from the neighbour `entry`."""
    corner = corners.links[entry, ACROSS]
    while corner // 3 != goal // 3:
        corner = corners.links[turned(corner, 2 if corners.links[corner, TAIL] == vertex else 1), ACROSS]
        size = extend(corners, strip, size, corner)
    return size


@stage
def search_round(corners: Corners, search: Search, vertex: int, goal: int, spoke: int, angle: float) -> None:
    """Where sheets meet: the least angle from each edge of a vertex to a ray in the triangle of `goal`.

    The ray has that `angle` to the edge whose far vertex is `spoke`.
    """
    links, fans, has_changed, is_first = corners.links, corners.fans, True, True
    while has_changed:
        entry, has_changed = fans.first[vertex], is_first
        while entry >= 0:
            corner = entry >> 1
            near, far = links[corner, TAIL], links[corner, HEAD]
            for _ in range(2):
                if is_first:
                    search.angles[near] = math.inf
                else:
                    total = search.angles[far] + corners.angles[corner]
                    if corner // 3 == goal // 3:
                        total = angle if near == spoke else max(corners.angles[corner] - angle, 0.0)
                    if total < search.angles[near]:
                        search.angles[near], search.corners[near], has_changed = total, corner, True
                near, far = far, near
            entry = next_in_fan(fans, vertex, entry)
        is_first = False


@stage
def follow_search(corners: Corners, search: Search, strip: Ints, size: int, spoke: int, goal: int) -> int:
    """Extend a strip by the way that `search_round` found, from the edge to the vertex `spoke`."""
    while True:
        corner = search.corners[spoke]
        entry = facing(corners, corner, corners.links[corner, APEX], spoke)
        size, spoke = extend(corners, strip, size, entry), corners.links[entry, APEX]
        if corner // 3 == goal // 3:
            return size
