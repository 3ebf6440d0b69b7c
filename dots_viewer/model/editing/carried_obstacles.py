"""Transferring obstacles to a new mesh.

A plain mean would thin walls to slow ground, and a maximum would shut doors.
"""

from itertools import islice

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.passages import are_near, lost_ways
from core.geometry.remesh.remeshed import Remeshed
from core.geometry.surface import Surface
from core.transport.ground.obstacles import is_wall
from dots_viewer.model.ground import WALL_OUTLINE, open_ground, walled_share

_MOST_TRIES = 200


def carried_obstacles(obstacles: Floats, remeshed: Remeshed) -> tuple[Floats, bool]:
    """The levels on the new mesh, and whether the ways between the walls are still the same."""
    old, new, overlap = remeshed.original, remeshed.surface, remeshed.overlap
    was_wall, tiny = is_wall(obstacles), np.finfo(float).tiny
    slow = overlap @ (obstacles * ~was_wall) / np.maximum(overlap @ ~was_wall, tiny)
    if not was_wall.any():
        return slow, True
    before, heirs = open_ground(old, obstacles), np.ravel(overlap.argmax(axis=0))
    shares = overlap @ walled_share(old, obstacles) / np.maximum(overlap.sum(axis=1), tiny)
    walls = shares > WALL_OUTLINE
    walls[heirs[was_wall]] = True  # A wall thinner than the new edges still leaves an unbroken chain.
    walls = _with_leaks_shut(walls, before, remeshed, shares)
    walls = _with_doors_reopened(walls, before, new, heirs)
    walls = _with_rooms_reopened(walls, before, remeshed)
    levels = np.where(walls, 1.0, slow)
    return levels, _topology(before) == _topology(open_ground(new, levels))


def _with_leaks_shut(walls: Array, before: Surface, remeshed: Remeshed, shares: Floats) -> Array:
    """Of each open edge between two old pieces, wall the end that lies deeper in the old wall."""
    on_open = scipy.sparse.csr_array(remeshed.overlap * (before.vertex_areas > 0))
    pieces = before.pieces[np.ravel(on_open.argmax(axis=1))]
    walls = walls | (on_open.sum(axis=1) == 0) & (shares > 0)
    edges = open_ground(remeshed.surface, 1.0 * walls).edges
    first, second = edges[pieces[edges[:, 0]] != pieces[edges[:, 1]]].T
    walls[np.where(shares[first] > shares[second], first, second)] = True
    return walls


def _with_doors_reopened(walls: Array, before: Surface, new: Surface, heirs: Ints) -> Array:
    """Clear each lost way, unless that opens more than the one way or joins two pieces."""
    after = open_ground(new, 1.0 * walls)
    for way in islice(lost_ways(before.edges, after, heirs), _MOST_TRIES):
        if are_near(after, heirs[way[:1]], heirs[way[-1:]])[0]:  # An earlier way led through this door.
            continue
        door = heirs[way[1:-1] if len(way) > 2 else way]
        opened = walls.copy()
        opened[door] = opened[new.adjacency[door].indices] = False
        wider = open_ground(new, 1.0 * opened)
        is_one_more = _topology(wider)[1] == _topology(after)[1] - 1
        if is_one_more and _leaks(before, wider, heirs) <= _leaks(before, after, heirs):
            walls, after = opened, wider
    return walls


def _with_rooms_reopened(walls: Array, before: Surface, remeshed: Remeshed) -> Array:
    """Clear each narrow room that the walls have filled, if it then is one piece that touches no other."""
    new, overlap = remeshed.surface, remeshed.overlap
    on_open = scipy.sparse.csr_array(overlap * (before.vertex_areas > 0))
    rooms = before.pieces[np.ravel(on_open.argmax(axis=1))]
    is_inside = on_open.sum(axis=1) > overlap.sum(axis=1) / 2
    after = open_ground(new, 1.0 * walls)
    for room in np.setdiff1d(rooms[is_inside], rooms[after.vertex_areas > 0])[:_MOST_TRIES]:
        opened, was_open = walls & ~(is_inside & (rooms == room)), after.vertex_areas > 0
        wider = open_ground(new, 1.0 * opened)
        is_apart = np.array_equal(wider.vertex_areas[was_open], after.vertex_areas[was_open])
        if is_apart and _topology(wider)[0] == _topology(after)[0] + 1:
            walls, after = opened, wider
    return walls


def _leaks(before: Surface, after: Surface, heirs: Ints) -> int:
    """How many old pieces have been joined to another."""
    kept = (before.vertex_areas > 0) & (after.vertex_areas[heirs] > 0)
    pairs = np.unique(after.pieces[heirs[kept]] * before.piece_count + before.pieces[kept])
    return len(pairs) - len(np.unique(pairs // before.piece_count))


def _topology(ground: Surface) -> tuple[int, int]:
    """The pieces, and Euler's characteristic, which a door or a leak changes if the pieces stay."""
    used = ground.vertex_areas > 0
    return len(np.unique(ground.pieces[used])), int(used.sum()) - len(ground.edges) + len(ground.triangles)
