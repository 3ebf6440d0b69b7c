"""Shortening a path until it is a geodesic, after Xin and Wang.

The shortest path within a strip bends at some of its vertices. Where the other side of such a vertex has an
angle under π, the strip is led round that side, and the path is found again. So it never leaves the surface,
nor crosses a hole.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Ints
from core.compiled import inlined, stage
from core.geometry.paths.funnel import FIRST, LAST, SIDE, VERTEX, Flat, cross, lay_flat, shortest_within
from core.geometry.paths.strips import (
    APEX,
    BOUNDARY,
    HEAD,
    JUNCTION,
    TAIL,
    Corners,
    Search,
    extend,
    facing,
    follow_search,
    go_round,
    search_round,
)
from core.geometry.remesh.vectors import Vector

_MOST_ROUNDS = 400
_STRAIGHT = 1e-7
"""An angle."""


class Workspace(NamedTuple):
    """The arrays in which one thread shortens paths."""

    strip: Ints
    next_strip: Ints
    flat: Flat
    search: Search
    room: int
    """The most triangles in a strip. The arrays hold the widest fan beyond that."""

    @classmethod
    def of(cls, corners: Corners, room: int) -> "Workspace":
        count, size = len(corners.surplus), room + 2 * corners.widest_fan
        strip, next_strip = np.empty((2, size), np.int32)
        return cls(
            strip, next_strip, Flat.with_room(size), Search(np.empty(count), np.empty(count, np.int32)), room
        )


@stage
def tighten(corners: Corners, work: Workspace, size: int, start: Vector, end: Vector) -> tuple[int, int]:
    """Shorten `work.strip`, and leave its path in `work.flat`. Returns the numbers of triangles and bends.

    Moving only the bends would take a round for each layer of their convex hull. So for as long as that
    shortens the path, a round moves every vertex that lies on the wrong side of the straight line.
    """
    strip, flat, links = work.strip, work.flat, corners.links
    length, is_bold, count = math.inf, True, 0
    for rounds in range(_MOST_ROUNDS + 1):
        if size > 1:
            strip[0] = facing(corners, strip[0], links[strip[1], TAIL], links[strip[1], HEAD])
        lay_flat(corners, strip, size, start, end, flat)
        count, before, length = shortest_within(flat, size), length, 0.0
        for bend in range(1, count):
            length += norm(flat.points[flat.bends[bend]] - flat.points[flat.bends[bend - 1]])
        is_bold = is_bold and length < before
        changed = _reroute(corners, work, size, count, is_bold) if rounds < _MOST_ROUNDS else 0
        if not changed:
            break
        size = changed
        for index in range(size):
            strip[index] = work.next_strip[index]
    return size, count


@inlined
def norm(vector: complex) -> float:
    return math.sqrt(vector.real**2 + vector.imag**2)


@inlined
def _angle(first: complex, second: complex) -> float:
    return math.atan2(cross(first, second), first.real * second.real + first.imag * second.imag)


@inlined
def _is_slack(corners: Corners, flat: Flat, bend: int) -> bool:
    """Whether the path is shorter on the other side of a bend at an inner vertex."""
    node = flat.bends[bend]
    surplus, here = corners.surplus[flat.nodes[node, VERTEX]], flat.points[node]
    if not JUNCTION < surplus < BOUNDARY:
        return False
    if surplus < -_STRAIGHT:
        return True
    before, after = flat.points[flat.bends[bend - 1]], flat.points[flat.bends[bend + 1]]
    turn = flat.nodes[node, SIDE] * _angle(here - before, after - here)
    return turn > surplus + _STRAIGHT or turn < -_STRAIGHT  # Beyond π, the angle comes out negative.


@stage
def _reroute(corners: Corners, work: Workspace, size: int, count: int, is_bold: bool) -> int:
    """Write the next strip, and return its size; or 0 if nothing is to change, or there is no room."""
    strip, out, flat = work.strip, work.next_strip, work.flat
    nodes, points, bends = flat.nodes, flat.points, flat.bends
    out[0], written, copied, has_changed, anchor = strip[0], 1, 1, False, 0
    for bend in range(1, count):
        if bend < count - 1 and _is_slack(corners, flat, bend):
            continue
        # Between two bends that hold, all are slack.
        origin, slack = points[bends[anchor]], anchor + 1
        chord, first = points[bends[bend]] - origin, bends[anchor] + 1 if slack < bend else bends[bend]
        for node in range(first, bends[bend] + (bend < count - 1)):
            vertex, side = nodes[node, VERTEX], nodes[node, SIDE]
            surplus, spoke = corners.surplus[vertex], -1
            if node == bends[bend]:
                spoke = _better_spoke(corners, work, bend) if surplus == JUNCTION else -1
                is_moved = spoke >= 0
            elif node == bends[slack]:
                is_moved, slack = True, slack + 1
            else:
                is_moved = is_bold and side * cross(chord, points[node] - origin) < 0
                is_moved = is_moved and JUNCTION < surplus < BOUNDARY
            # Two vertices on one edge of the strip cannot move in one round.
            if not is_moved or nodes[node, FIRST] < copied:
                continue
            if written + size - copied > work.room:
                return 0
            for index in range(copied, nodes[node, FIRST]):
                written = extend(corners, out, written, strip[index])
            goal, copied, has_changed = strip[nodes[node, LAST]], nodes[node, LAST] + 1, True
            if spoke >= 0:
                written = follow_search(corners, work.search, out, written, spoke, goal)
            else:
                written = go_round(corners, out, written, vertex, strip[nodes[node, FIRST]], goal)
        anchor = bend
    if not has_changed:
        return 0
    for index in range(copied, size):
        written = extend(corners, out, written, strip[index])
    return written


@stage
def _better_spoke(corners: Corners, work: Workspace, bend: int) -> int:
    """At a bend where sheets meet: the far vertex of the edge by which a shorter way begins, or −1."""
    flat, node = work.flat, work.flat.bends[bend]
    vertex, here, first, last = (
        flat.nodes[node, VERTEX],
        flat.points[node],
        flat.nodes[node, FIRST],
        flat.nodes[node, LAST],
    )
    entered, left = (
        flat.edges[first, 0] + flat.edges[first, 1] - node,
        flat.edges[last, 0] + flat.edges[last, 1] - node,
    )
    arriving = abs(_angle(flat.points[flat.bends[bend - 1]] - here, flat.points[entered] - here))
    leaving = abs(_angle(flat.points[flat.bends[bend + 1]] - here, flat.points[left] - here))
    search_round(corners, work.search, vertex, work.strip[last], flat.nodes[left, VERTEX], leaving)
    near = flat.nodes[entered, VERTEX]
    far = corners.links[facing(corners, work.strip[first - 1], vertex, near), APEX]
    beside = corners.angles[facing(corners, work.strip[first - 1], near, far)] - arriving
    by_near, by_far = arriving + work.search.angles[near], beside + work.search.angles[far]
    return -1 if min(by_near, by_far) > math.pi - _STRAIGHT else near if by_near < by_far else far
