"""Straightest paths on a surface: from a point, in a direction, for a length (the exponential map).

A path goes straight through each triangle, and keeps its angle with each edge that it crosses. Points and
vectors are complex numbers, in the frame of their triangle.
"""

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.operators import gradient_weights
from core.geometry.places import Places
from core.geometry.surface import Surface

_NEXT = [1, 2, 0]
_CROSSINGS_A_ROOT = 10
"""Times the root of the number of triangles. Only a path that is caught in a corner needs more."""
_PARALLEL = 1e-9


class Shooter:
    """Lengths count `slowness` times in each triangle, so paths refract. They slide along a boundary."""

    def __init__(self, surface: Surface, slowness: Floats) -> None:
        a, b, c = gradient_weights(surface).T
        self._corners = np.column_stack([np.zeros_like(a), 1 / a, -b / (a * c) + 1j / c])
        self._slowness = slowness
        # Side k of a triangle runs from corner k to the next, and has the number 3 · triangle + k.
        self._sides = self._corners[:, _NEXT] - self._corners
        self._outwards = -1j * self._sides / np.abs(self._sides)
        self._tails = surface.triangles.ravel()
        self._beyond = _sides_beyond(surface)

    def shoot(self, starts: Places, moves: Array) -> Places:
        """Where they end."""
        triangles, moves = starts.triangles.copy(), moves.copy()
        points, going = (starts.weights * self._corners[triangles]).sum(axis=1), np.flatnonzero(moves)
        for _ in range(_CROSSINGS_A_ROOT * (int(np.sqrt(len(self._corners))) + 10)):
            if not len(going):
                break
            triangle, point, move = triangles[going], points[going], moves[going]
            inwards = self._outwards[triangle].conj()
            gaps = np.maximum(((self._corners[triangle] - point[:, None]) * inwards).real, 0)
            speeds = (move[:, None] * inwards).real
            is_nearing = speeds > _PARALLEL * np.abs(move)[:, None]
            shares = np.divide(gaps, speeds, out=np.full_like(gaps, np.inf), where=is_nearing)
            share = np.minimum(shares.min(axis=1), 1)
            points[going], is_leaving = point + share * move, share < 1
            sides, going = (3 * triangle + shares.argmin(axis=1))[is_leaving], going[is_leaving]
            rest = ((1 - share) * move)[is_leaving]
            triangles[going], points[going], moves[going] = self._cross(sides, points[going], rest)
        offsets = self._corners[triangles] - points[:, None]
        weights = np.maximum((offsets[:, _NEXT].conj() * offsets[:, [2, 0, 1]]).imag, 0)
        return Places(triangles, weights / weights.sum(axis=1, keepdims=True))

    def _cross(self, sides: Ints, points: Array, moves: Array) -> tuple[Ints, Array, Array]:
        """The triangle, the point and the rest of the move, beyond the side that each point lies on."""
        beyond, vectors, corners = self._beyond[sides], self._sides.ravel(), self._corners.ravel()
        place = np.clip(((points - corners[sides]) / vectors[sides]).real, 0, 1)
        along = (moves * vectors[sides].conj()).real / np.abs(vectors[sides])
        # Snell's law: the slowness times the sine stays the same, and so does the slowness times the length.
        ratio = self._slowness[sides // 3] / self._slowness[beyond // 3]
        squared = np.abs(ratio * moves) ** 2 - (ratio**2 * along) ** 2
        passes = (beyond != sides) & (squared > 0)
        beyond, along = np.where(passes, beyond, sides), np.where(passes, ratio**2 * along, along)
        is_reversed = self._tails[beyond] != self._tails[sides]
        move = np.where(is_reversed, -along, along) + 1j * np.sqrt(squared * passes)
        point = corners[beyond] + np.where(is_reversed, 1 - place, place) * vectors[beyond]
        return beyond // 3, point, move * vectors[beyond] / np.abs(vectors[beyond])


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
