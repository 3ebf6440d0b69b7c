"""The shortest path within a strip: it is laid flat, and searched by Lee and Preparata's funnel.

Points of the plane are complex numbers. The nodes are the path's start, the strip's vertices in the order in
which it reaches them, and the path's end.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Array, Ints
from core.compiled import inlined, stage
from core.geometry.paths.strips import APEX, HEAD, TAIL, Corners, turned
from core.geometry.remesh.vectors import Vector

VERTEX, SIDE, FIRST, LAST = range(4)


class Flat(NamedTuple):
    """A strip in the plane. The path goes upwards."""

    points: Array
    nodes: Ints
    """For each: its vertex; 1 on the left and −1 on the right; and the first and last triangle that is
    entered by one of its edges."""
    edges: Ints
    """For each triangle, the nodes at the tail and the head of the edge by which it is entered."""
    bends: Ints
    """The nodes of the shortest path."""
    funnel: Ints

    @classmethod
    def with_room(cls, triangles: int) -> "Flat":
        size = triangles + 8
        tables = (np.empty(shape, np.int32) for shape in ((size, 4), (size, 2), size, 2 * size + 2))
        return cls(np.empty(size, complex), *tables)


@inlined
def cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real


@inlined
def _set(flat: Flat, node: int, point: complex, vertex: int, side: int, first: int) -> None:
    flat.points[node] = point
    flat.nodes[node, VERTEX], flat.nodes[node, SIDE], flat.nodes[node, FIRST] = vertex, side, first


@inlined
def _apex(corners: Corners, flat: Flat, corner: int, tail: int, head: int) -> complex:
    shape = corners.shapes[corner]
    return flat.points[tail] + complex(shape.real, flat.nodes[tail, SIDE] * shape.imag) * (
        flat.points[head] - flat.points[tail]
    )


@inlined
def _weighted(at: Vector, corner: int, apex: complex, tail: complex, head: complex) -> complex:
    return at[corner % 3] * apex + at[turned(corner, 1) % 3] * tail + at[turned(corner, 2) % 3] * head


@stage
def lay_flat(corners: Corners, strip: Ints, size: int, start: Vector, end: Vector, flat: Flat) -> None:
    """Between two barycentric places. The strip's first corner must face the edge by which it is left."""
    links, left, right = corners.links, 1, 2
    first = strip[0]
    base = corners.bases[first]
    _set(flat, left, 0j, links[first, TAIL], 1, 1)
    _set(flat, right, complex(base), links[first, HEAD], -1, 1)
    behind = base * corners.shapes[first].conjugate()
    _set(flat, 0, _weighted(start, first, behind, 0j, complex(base)), -1, 0, 0)
    flat.nodes[0, LAST], flat.edges[0, 0], flat.edges[0, 1] = 0, left, right
    corner, apex, tail, head = first, behind, left, right
    for index in range(1, size):
        vertex, corner = links[corner, APEX], strip[index]
        if index > 1:
            kept = links[corner, TAIL] + links[corner, HEAD] - vertex
            is_left = kept == flat.nodes[right, VERTEX]
            _set(flat, index + 1, apex, vertex, 1 if is_left else -1, index)
            left, right = (index + 1, right) if is_left else (left, index + 1)
        tail, head = (left, right) if links[corner, TAIL] == flat.nodes[left, VERTEX] else (right, left)
        flat.nodes[left, LAST] = flat.nodes[right, LAST] = index
        flat.edges[index, 0], flat.edges[index, 1] = tail, head
        apex = _apex(corners, flat, corner, tail, head)
    point = _weighted(end, corner, apex, flat.points[tail], flat.points[head])
    _set(flat, end_node(size), point, -1, 1, size)


@inlined
def end_node(size: int) -> int:
    return max(size + 1, 3)


@stage
def shortest_within(flat: Flat, size: int) -> int:
    """Fill in `bends`, and return how many there are, with the start and the end."""
    points, funnel, last = flat.points, flat.funnel, end_node(size)
    # The funnel's left wall runs up from its tip, and its right wall down.
    tip = top = bottom = last + 1
    funnel[tip], flat.bends[0], count = 0, 0, 1
    for node in range(1 if size > 1 else last, last + 1):
        side, point = flat.nodes[node, SIDE], points[node]
        own, other = (top, bottom) if side > 0 else (bottom, top)
        while own != tip:
            before = points[funnel[own - side]]
            if side * cross(points[funnel[own]] - before, point - before) > 0:
                break
            own -= side
        while own == tip and tip != other:
            here = points[funnel[tip]]
            if side * cross(points[funnel[tip - side]] - here, point - here) >= 0:
                break
            tip = own = tip - side
            flat.bends[count], count = funnel[tip], count + 1
        funnel[own + side] = node
        top, bottom = (own + side, other) if side > 0 else (other, own + side)
    for place in range(tip + 1, top + 1):
        flat.bends[count], count = funnel[place], count + 1
    return count


@inlined
def on_edge(flat: Flat, index: int, point: complex) -> complex:
    """A point as the strip's triangle `index` sees it: its tail is at 0, its head at 1, its apex above."""
    tail, head = flat.points[flat.edges[index, 0]], flat.points[flat.edges[index, 1]]
    edge, offset = head - tail, point - tail
    side = flat.nodes[flat.edges[index, 0], SIDE] if index else -1
    along = edge.real * offset.real + edge.imag * offset.imag
    return complex(along, side * cross(edge, offset)) * (1 / (edge.real**2 + edge.imag**2))
