"""Points on a surface, as triangles and barycentric weights."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.matching import first_equal_row
from core.geometry.remesh.nearest import box_tree, locate
from core.geometry.surface import Surface
from core.reporting import silent


class Places(NamedTuple):
    triangles: Ints
    weights: Floats
    """Barycentric, along one more axis."""

    def of(self, numbers: Array | int) -> "Places":
        return Places(self.triangles[numbers], self.weights[numbers])

    def values(self, surface: Surface, on_vertices: Floats) -> Floats:
        """Of a function that is linear on each triangle."""
        return np.einsum("...c,...c->...", self.weights, on_vertices[surface.triangles[self.triangles]])

    def shares(self, surface: Surface) -> "scipy.sparse.csr_array":
        """(count, V): the weights, at their vertices."""
        columns, count = surface.triangles[self.triangles].ravel(), len(self.triangles)
        rows = np.arange(0, 3 * count + 1, 3)
        return scipy.sparse.csr_array((self.weights.ravel(), columns, rows), (count, len(surface.vertices)))

    def on(self, surface: Surface) -> Floats:
        """Their positions."""
        corners = surface.vertices[surface.triangles[self.triangles]]
        return np.einsum("...c,...cd->...d", self.weights, corners)


def joined(parts: Iterable[Places]) -> Places:
    return Places(*map(np.concatenate, zip(*parts, strict=True)))


def nearest_places(
    surface: Surface, points: Floats, pieces: Ints | None = None, normals: Floats | None = None
) -> Places:
    """Of `points` (..., 3), each on the piece that is given for it. NaN points get NaN weights.

    Their `normals` tell the two sides of a thin wall apart.
    """
    is_known, origin = ~np.isnan(points[..., 0]), surface.vertices[surface.triangles[0, 0]]
    vertices, known = ((each - origin) / surface.scale for each in (surface.vertices, points[is_known]))
    own = np.zeros(len(vertices), np.int64) if pieces is None else surface.pieces
    wanted = np.zeros(len(known), np.int64) if pieces is None else pieces[is_known]
    tree = box_tree(vertices, own, surface.triangles, silent)
    places = Places(np.zeros(is_known.shape, np.int64), np.full(points.shape, np.nan))
    ups = np.zeros_like(known) if normals is None else normals[is_known]
    corners, places.weights[is_known] = locate(tree, known, ups, wanted, silent)
    first = first_equal_row(np.vstack([surface.triangles, corners]))
    places.triangles[is_known] = first[len(surface.triangles) :]
    return places


def place_in(surface: Surface, triangle: int, position: Floats) -> Places:
    """Of one point that lies in a triangle."""
    offsets = (surface.vertices[surface.triangles[triangle]] - position) / surface.scale
    weights = np.linalg.norm(np.cross(offsets[[1, 2, 0]], offsets[[2, 0, 1]]), axis=1) + 1e-300
    return Places(np.array(triangle), weights / weights.sum())
