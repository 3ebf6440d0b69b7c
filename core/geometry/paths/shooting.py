"""Straightest paths on a surface: from a point, in a direction, for a length (the exponential map).

A path goes straight through each triangle, and keeps its angle with each edge that it crosses. Points and
vectors are complex numbers, in the frame of their triangle.
"""

import numpy as np

from core.arrays import Array, Floats, Ints
from core.compiled import inlined, kernel
from core.geometry.operators import gradient_weights
from core.geometry.paths.places import Places
from core.geometry.paths.taut import Routes, note
from core.geometry.surface import Surface

_NEXT = [1, 2, 0]
_CROSSINGS_A_ROOT = 10
"""Times the root of the number of triangles. Only a path that is caught in a corner needs more."""
_PARALLEL = 1e-9


class Shooter:
    """Traces straightest paths, which slide along a boundary.

    Lengths count `slowness` times in each triangle, so paths refract.
    """

    def __init__(self, surface: Surface, slowness: Floats) -> None:
        a, b, c = gradient_weights(surface).T
        self._corners = np.column_stack([np.zeros_like(a), 1 / a, -b / (a * c) + 1j / c])
        self._slowness = slowness
        self._tails, self._beyond = surface.triangles.ravel(), _sides_beyond(surface)

    def shoot(self, starts: Places, moves: Array) -> Places:
        """Where they end."""
        return self._walked(starts, moves, 0)[0]

    def shoot_with_routes(self, starts: Places, changes: Floats) -> tuple[Places, Routes]:
        """The moves are changes of the weights. The routes have the spokes by which triangles are left."""
        moves = (changes * self._corners[starts.triangles]).sum(axis=1)
        return self._walked(starts, moves, int(self._walked(starts, moves, 0)[1].sizes.max(initial=0)))

    def _walked(self, starts: Places, moves: Array, room: int) -> tuple[Places, Routes]:
        triangles = starts.triangles.copy()
        routes = Routes(np.empty((len(moves), room), np.int32), np.zeros(len(moves), np.int64))
        points = (starts.weights * self._corners[triangles]).sum(axis=1)
        most = _CROSSINGS_A_ROOT * (int(np.sqrt(len(self._corners))) + 10)
        sides = self._corners.ravel(), self._tails, self._beyond
        _walk(*sides, self._slowness, most, triangles, points, moves, routes)
        offsets = self._corners[triangles] - points[:, None]
        weights = np.maximum((offsets[:, _NEXT].conj() * offsets[:, [2, 0, 1]]).imag, 0)
        return Places(triangles, weights / weights.sum(axis=1, keepdims=True)), routes


@kernel
def _walk(
    corners: Array,
    tails: Ints,
    beyond: Ints,
    slowness: Floats,
    most: int,
    triangles: Ints,
    points: Array,
    moves: Array,
    routes: Routes,
) -> None:
    """Side k of a triangle runs from its corner k to the next, and has the number 3 · triangle + k."""
    for path in range(len(points)):
        triangle, point, move = triangles[path], points[path], moves[path]
        for _ in range(most):
            share, side = 1.0, -1
            for each in range(3 * triangle, 3 * triangle + 3):
                turn = _side(corners, each).conjugate()
                gap, speed = max(((point - corners[each]) * turn).imag, 0.0), move * turn
                if -speed.imag > _PARALLEL * abs(speed.real) and gap < share * -speed.imag:
                    share, side = gap / -speed.imag, each
            point, move = point + share * move, (1 - share) * move
            if side < 0:
                break
            vector, other = _side(corners, side), beyond[side]
            place = min(max(((point - corners[side]) / vector).real, 0.0), 1.0)
            move *= vector.conjugate() / abs(vector)
            # Snell's law: the slowness times the sine stays the same, and so does that times the length.
            ratio, along, inwards = slowness[triangle] / slowness[other // 3], move.real, 0.0
            squared = move.imag * move.imag + (1 - ratio * ratio) * along * along
            if other != side and squared > 0:
                note(routes, path, 2 * side)
                if tails[other] != tails[side]:
                    place, along = 1 - place, -along
                side, along, inwards = other, ratio * ratio * along, ratio * np.sqrt(squared)
            triangle, vector = side // 3, _side(corners, side)
            point, move = corners[side] + place * vector, complex(along, inwards) * vector / abs(vector)
        triangles[path], points[path] = triangle, point


@inlined
def _side(corners: Array, side: int) -> complex:
    return corners[side - 2 if side % 3 == 2 else side + 1] - corners[side]


def _sides_beyond(surface: Surface) -> Ints:
    """For each side, the next one on the same edge. On a boundary that is itself."""
    ends = np.sort([surface.triangles.ravel(), surface.triangles[:, _NEXT].ravel()], axis=0)
    edges = ends[0] * len(surface.vertices) + ends[1]
    order = np.argsort(edges, kind="stable")
    in_order = edges[order]
    following = np.arange(1, len(order) + 1)
    is_last = np.append(in_order[1:] != in_order[:-1], True)
    following[is_last] = np.searchsorted(in_order, in_order[is_last])
    beyond = np.empty_like(order)
    beyond[order] = order[following]
    return beyond
