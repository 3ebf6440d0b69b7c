"""Transferring keyframes to a new mesh, keeping the mass of each room: a connected piece between walls.

Walls move and thicken on a new mesh, so a plain mean would bury some paint, uncover some, and let some
through to the next room.
"""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.remesh.remeshed import Remeshed, ratio
from core.geometry.surface import Surface

_MOST_MASS_MOVED = 0.1
"""The share of a room's mass that may be moved between the parts that it is split into."""


def carried_keyframes(
    keyframes: tuple[Floats, ...], remeshed: Remeshed, before: Surface, after: Surface
) -> tuple[tuple[Floats, ...], bool]:
    """`before` and `after` are the open ground. Also returns whether the rooms still match one to one.

    A room that the new walls fill leaves its paint under them, in every keyframe alike.
    """
    carried = np.array([remeshed.carry(density) for density in keyframes])
    is_open = after.vertex_areas > 0
    if not is_open.any():
        return tuple(carried), False
    old_rooms = _old_rooms(remeshed, before, after)
    densities = _within_rooms(np.array(keyframes), remeshed, before, after, old_rooms)[:, is_open]
    # A part is the ground that one old room and one new room have in common.
    pairs, parts = np.unique((old_rooms * after.piece_count + after.pieces)[is_open], return_inverse=True)
    old_of_part, new_of_part = np.divmod(pairs, after.piece_count)
    found = _sums(densities * after.vertex_areas[is_open], parts)
    room_masses = _sums(np.array(keyframes) * before.vertex_areas, before.pieces)
    wanted = room_masses[:, old_of_part] * _shares_of_rooms(found, old_of_part)
    carried[:, is_open] = densities * ratio(wanted, found)[:, parts]
    rooms = before.pieces[before.vertex_areas > 0]
    is_one_to_one = all(len(np.unique(each)) == len(pairs) for each in (rooms, old_of_part, new_of_part))
    return tuple(carried), is_one_to_one


def _old_rooms(remeshed: Remeshed, before: Surface, after: Surface) -> Ints:
    """For each new open vertex, the one old room that it takes its paint from.

    That is the room that covers most of its new room, unless it lies on another that has merged with that.
    """
    areas = remeshed.overlap * ratio(before.vertex_areas, remeshed.overlap.sum(axis=0))
    by_vertex = scipy.sparse.csr_array(areas @ _membership(before))
    by_room = scipy.sparse.csr_array(_membership(after).T @ by_vertex)
    own, main = np.ravel(by_vertex.argmax(axis=1)), np.ravel(by_room.argmax(axis=1))[after.pieces]
    has_merged = np.ravel(by_room[after.pieces, own]) > by_vertex.sum(axis=0)[own] / 2
    return np.where(has_merged, own, main)


def _within_rooms(
    densities: Floats, remeshed: Remeshed, before: Surface, after: Surface, old_rooms: Ints
) -> Floats:
    """Local means that cross no wall. Paint that a new wall covers moves to the nearest open ground."""
    overlap = remeshed.overlap.tocoo()
    is_inside = (before.pieces[overlap.col] == old_rooms[overlap.row]) & (
        before.vertex_areas[overlap.col] > 0
    )
    mean = _mean(scipy.sparse.csr_array((overlap.data * is_inside, overlap.coords), overlap.shape))
    # The area that each old vertex paints, and the area that it would paint with no walls.
    painted, unhindered = after.vertex_areas @ mean, remeshed.surface.vertex_areas @ _mean(remeshed.overlap)
    covered = np.maximum(before.vertex_areas - remeshed.original.vertex_areas * ratio(painted, unhindered), 0)
    *_, nearest = scipy.sparse.csgraph.dijkstra(
        before.adjacency,
        indices=np.flatnonzero(painted > 0),
        return_predecessors=True,
        unweighted=True,
        min_only=True,
    )
    can_move = nearest >= 0
    moved = _sums((densities * covered)[:, can_move], nearest[can_move], len(nearest))
    # Without this limit, even paint would pile up along the walls.
    peaks = np.zeros((before.piece_count, len(densities)))
    np.maximum.at(peaks, before.pieces, densities.T)
    return np.minimum(mean @ (densities + ratio(moved, painted)).T, peaks[old_rooms]).T


def _shares_of_rooms(masses: Floats, room_of_part: Ints) -> Floats:
    """Each part's share of its old room's mass, for each keyframe.

    The parts of a split room balance only if their shares are the same in all keyframes. They are made
    so where that moves little. Otherwise the way that the mass took has closed, and the paint stays as it is,
    so that it is still right once the user opens the door.
    """
    totals = _sums(masses, room_of_part)[:, room_of_part]
    shares = ratio(masses, totals)
    common = shares.min(axis=0, where=totals > 0, initial=1)
    staying = np.bincount(room_of_part, common)[room_of_part]
    return np.where(staying >= 1 - _MOST_MASS_MOVED, ratio(common, staying), shares)


def _membership(ground: Surface) -> "scipy.sparse.csr_array":
    """(vertices, rooms)."""
    count = len(ground.vertices)
    return scipy.sparse.csr_array((np.ones(count), (np.arange(count), ground.pieces)))


def _mean(weights: "scipy.sparse.csr_array") -> "scipy.sparse.csr_array":
    """Each row scaled to a sum of 1."""
    return scipy.sparse.csr_array(weights * ratio(1, weights.sum(axis=1))[:, None])


def _sums(rows: Array, groups: Ints, count: int = 0) -> Floats:
    return np.array([np.bincount(groups, row, count) for row in rows], float)
