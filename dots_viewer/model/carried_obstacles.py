"""Obstacles on a new mesh. A plain mean would thin walls to slow ground, and a maximum would shut doors."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.remesh.remeshed import Remeshed
from core.geometry.surface import Surface
from core.transport.obstacles import is_wall
from dots_viewer.model.ground import WALL_OUTLINE, open_ground, walled_share

_MOST_DOORS = 50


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
    """Where one piece has become two, clear the old way between them, unless that joins two others."""
    given_up = np.zeros(len(before.vertices), bool)
    for _ in range(_MOST_DOORS):
        pieces = _pieces_now(walls, before, new, heirs)
        pairs = _pairs(before, np.where(given_up, -1, pieces))
        if not len(split := np.flatnonzero(np.diff(pairs[:, 0]) == 0)):
            break
        (piece, first), (_, second) = pairs[split[0]], pairs[split[0] + 1]
        here, there = ((before.pieces == piece) & (pieces == each) for each in (first, second))
        way = _least_blocked_way(before, pieces < 0, here, there)
        door = heirs[way[1:-1] if len(way) > 2 else way]
        opened = walls.copy()
        opened[door] = opened[new.adjacency[door].indices] = False
        leaks = _leaks(before, _pieces_now(opened, before, new, heirs)) > _leaks(before, pieces)
        if leaks or np.array_equal(opened, walls):
            given_up |= there
        else:
            walls = opened
    return walls


def _pieces_now(walls: Array, before: Surface, new: Surface, heirs: Ints) -> Ints:
    """For each old vertex, the new piece that it has come to lie on; −1 if it was or is walled."""
    after = open_ground(new, 1.0 * walls)
    return np.where((before.vertex_areas > 0) & (after.vertex_areas[heirs] > 0), after.pieces[heirs], -1)


def _pairs(before: Surface, pieces: Ints) -> Ints:
    """Sorted rows of an old piece and a new one that share a vertex."""
    count = pieces.max() + 2
    return np.column_stack(np.divmod(np.unique((before.pieces * count + pieces)[pieces >= 0]), count))


def _leaks(before: Surface, pieces: Ints) -> int:
    shared = _pairs(before, pieces)[:, 1]
    return len(shared) - len(np.unique(shared))


def _least_blocked_way(ground: Surface, is_blocked: Array, here: Array, there: Array) -> Ints:
    edges = ground.adjacency
    costs = scipy.sparse.csr_array(
        (1e-3 + is_blocked[edges.indices], edges.indices, edges.indptr), edges.shape
    )
    lengths, previous, _ = scipy.sparse.csgraph.dijkstra(
        costs, indices=np.flatnonzero(here), return_predecessors=True, min_only=True
    )
    way = [np.where(there, lengths, np.inf).argmin()]
    while previous[way[-1]] >= 0:
        way.append(previous[way[-1]])
    return np.array(way)


def _topology(ground: Surface) -> tuple[int, int]:
    """The pieces, and Euler's characteristic, which a door or a leak changes if the pieces stay."""
    used = ground.vertex_areas > 0
    return len(np.unique(ground.pieces[used])), int(used.sum()) - len(ground.edges) + len(ground.triangles)
