"""The triangles around each vertex, in order.

A spoke is one of the two sides that meet at a corner: spoke 2c leads from corner c = 3t + j of triangle t
to the next corner, and spoke 2c + 1 to the one before.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Array, Ints
from core.compiled import inlined, kernel
from core.geometry.matching import opposite_sides
from core.geometry.surface import Surface


class VertexFans(NamedTuple):
    """The ordered triangle fan of each vertex.

    Go round a vertex by entering at `first`, leaving each corner by its other spoke, and going `beyond`.
    Mass can pass through a vertex where sheets only touch, so their fans are chained into one.
    """

    beyond: Ints
    """For each spoke, the same edge in the neighbouring triangle, or the link to the vertex's next fan."""
    first: Ints
    last: Ints
    is_ring: Array


def fans_of(surface: Surface) -> VertexFans:
    count = len(surface.vertices)
    first, last = np.full((2, count), -1)
    fans = VertexFans(np.full(2 * surface.triangles.size, -1), first, last, np.zeros(count, bool))
    _link(
        surface.triangles.ravel(),
        opposite_sides(surface.triangles),
        fans,
        np.zeros(surface.triangles.size, bool),
    )
    return fans


@inlined
def far_end(spoke: int) -> int:
    """The corner, from 0 to 2, that a spoke leads to. The spoke faces `far_end(spoke ^ 1)`."""
    return ((spoke >> 1) + 1 + (spoke & 1)) % 3


@inlined
def spokes_facing(triangle: int, corner: int) -> tuple[int, int]:
    """The side that faces a corner (0 to 2), as a spoke of each of its ends."""
    return 2 * (3 * triangle + (corner + 1) % 3), 2 * (3 * triangle + (corner + 2) % 3) + 1


@inlined
def next_in_fan(fans: VertexFans, vertex: int, entry: int) -> int:
    """The spoke by which the next corner is entered, or −1 after the last."""
    return -1 if entry ^ 1 == fans.last[vertex] else fans.beyond[entry ^ 1]


@kernel
def _link(corners: Ints, opposite: Ints, fans: VertexFans, is_seen: Array) -> None:
    for side in range(len(opposite)):
        other = opposite[side]
        if other >= 0 and opposite[other] == side:  # A non-manifold edge counts as a boundary.
            tail, head = spokes_facing(side // 3, (side + 2) % 3)
            first, second = spokes_facing(other // 3, (other + 2) % 3)
            if corners[side] != corners[other]:
                first, second = second, first
            fans.beyond[tail], fans.beyond[head] = first, second
    # Open fans first, each from one of its ends. What is left are rings.
    for closed in range(2):
        for entry in range(len(fans.beyond)):
            if is_seen[entry >> 1] or (fans.beyond[entry] >= 0 and not closed):
                continue
            spoke = end = entry
            while spoke >= 0 and not is_seen[spoke >> 1]:
                is_seen[spoke >> 1], end = True, spoke ^ 1
                spoke = fans.beyond[end]
            vertex = corners[entry >> 1]
            fans.is_ring[vertex] = closed and fans.first[vertex] < 0
            if fans.first[vertex] < 0:
                fans.first[vertex] = entry
            else:
                fans.beyond[fans.last[vertex]], fans.beyond[entry] = entry, fans.last[vertex]
            fans.last[vertex] = end
