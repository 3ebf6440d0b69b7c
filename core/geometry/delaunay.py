"""The intrinsic Delaunay triangulation: the same surface, with no negative cotangent weight.

An edge is flipped while the two angles that face it add up to more than π (Bobenko and Springborn).
Side j of a triangle runs from its corner j to the next.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, Ints
from core.geometry.matching import opposite_sides
from core.geometry.surface import Surface
from core.reporting import Report

_MOST_ROUNDS, _ROUNDING = 100, 1e-6


class Delaunay(NamedTuple):
    triangles: Ints
    lengths: Floats
    """(T, 3), of the sides."""
    areas: Floats
    routes: Any
    """Sparse (3T, 3T): for a flux along each side, the fluxes along the mesh's own sides that do the same."""

    @property
    def weights(self) -> Floats:
        """(T, 3): half the cotangent of the angle that faces each side."""
        squares = self.lengths**2
        return (squares.sum(axis=1, keepdims=True) - 2 * squares) / (8 * self.areas[:, None])


def delaunay(surface: Surface, heights: Floats, report: Report) -> Delaunay:
    """An edge stays if it is a ridge or a valley of the `heights`, which a flip would cut through."""
    corners = surface.vertices[surface.triangles]
    lengths = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
    same = scipy.sparse.eye_array(lengths.size, format="csr")
    mesh = Delaunay(surface.triangles.copy(), lengths, surface.face_areas.copy(), same)
    for done in range(_MOST_ROUNDS):
        report(done / _MOST_ROUNDS)
        sides, twins = _to_flip(mesh, heights)
        if not len(sides):
            break
        mesh = _flipped(mesh, sides, twins)
    return mesh


def _after(sides: Ints, turns: Ints | int) -> Ints:
    return sides - sides % 3 + (sides + turns) % 3


def _to_flip(mesh: Delaunay, heights: Floats) -> tuple[Ints, Ints]:
    """The two sides of some edges, no two of which share a triangle."""
    opposite, weights, vertex = opposite_sides(mesh.triangles), mesh.weights.ravel(), mesh.triangles.ravel()
    sides = np.flatnonzero((opposite > np.arange(len(opposite))) & (weights + weights[opposite] < -_ROUNDING))
    sides = sides[opposite[opposite[sides]] == sides]
    sides = sides[np.argsort(weights[sides] + weights[opposite[sides]], kind="stable")]
    old, new = (
        vertex[[sides, _after(sides, 1)]],
        np.sort(vertex[_after(np.array([sides, opposite[sides]]), 2)], 0),
    )
    is_saddle = (heights[old].min(0) > heights[new].max(0)) | (heights[old].max(0) < heights[new].min(0))
    present = np.sort([vertex, np.roll(mesh.triangles, -1, axis=1).ravel()], axis=0)
    keys, taken = (low * len(heights) + high for low, high in (new, present))
    is_allowed = ~is_saddle & (new[0] != new[1]) & ~np.isin(keys, taken)
    sides = sides[is_allowed][np.sort(np.unique(keys[is_allowed], return_index=True)[1])]
    ranks, pairs = np.arange(len(sides)), np.array([sides, opposite[sides]])
    first = np.full(len(mesh.areas), len(sides))
    np.minimum.at(first, pairs.ravel() // 3, np.tile(ranks, 2))
    sides, twins = pairs[:, (first[pairs // 3] == ranks).all(axis=0)]
    return sides, twins


def _flipped(mesh: Delaunay, sides: Ints, twins: Ints) -> Delaunay:
    """Triangles (a, b, c) and (b, a, d) become (c, a, d) and (d, b, c). The second may run either way."""
    vertex, length = mesh.triangles.ravel(), mesh.lengths.ravel()
    bc, ca, is_turned = _after(sides, 1), _after(sides, 2), vertex[twins] == vertex[sides]
    ad, db = _after(twins, 1 + is_turned), _after(twins, 2 - is_turned)
    a, b, c, d, base = vertex[sides], vertex[bc], vertex[ca], vertex[_after(twins, 2)], length[sides]
    # In the plane, with a at 0 and b on the real axis.
    above, below = (
        (base**2 + length[near] ** 2 - length[far] ** 2 + 4j * sign * mesh.areas[own // 3]) / (2 * base)
        for near, far, own, sign in ((ca, bc, sides, 1), (ad, db, twins, -1))
    )
    across, both = np.abs(above - below), np.r_[sides, twins] // 3
    lengths = np.r_[np.c_[length[ca], length[ad], across], np.c_[length[db], length[bc], across]]
    halves = np.r_[(below.conj() * above).imag, ((above - base).conj() * (below - base)).imag]
    mesh.triangles[both], mesh.lengths[both] = np.r_[np.c_[c, a, d], np.c_[d, b, c]], lengths
    mesh.areas[both] = np.maximum(halves / 2, _ROUNDING * np.tile(mesh.areas[sides // 3], 2))

    # A new side's flux goes round the other two sides of its triangle.
    first, second, ones = sides - sides % 3, twins - twins % 3, np.ones(len(sides))
    signs, kept = 1.0 - 2 * is_turned, np.flatnonzero(~np.isin(np.arange(len(length)) // 3, both))
    rows = np.r_[kept, first, first + 1, second, second + 1, first + 2, first + 2, second + 2, second + 2]
    values = np.r_[np.ones(len(kept)), ones, signs, signs, ones, -ones, -signs, -signs, -ones]
    change = scipy.sparse.csr_array(
        (values, (rows, np.r_[kept, ca, ad, db, bc, ca, ad, db, bc])), mesh.routes.shape
    )
    return mesh._replace(routes=change @ mesh.routes)
