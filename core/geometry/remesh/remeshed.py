"""The result of remeshing: the new surface, and the transfer of densities from the old one."""

from dataclasses import dataclass

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.errors import DensityError
from core.geometry.surface import Surface


@dataclass(frozen=True, eq=False)
class Remeshed:
    surface: Surface
    original: Surface
    overlap: "scipy.sparse.csr_array"
    """(new vertices, old vertices): about how much area each pair shares."""
    original_pieces: Ints
    """For each new vertex, the piece of the original that it lies on."""

    def mean(self, values: Floats) -> Floats:
        """Values of the original on the new surface, each averaged over the area of its new vertex."""
        return ratio((self.overlap @ values).T, self.overlap.sum(axis=1)).T

    def carry(self, density: Floats) -> Floats:
        """A density of the original on the new surface: a local mean, with each piece's mass kept."""
        old, pieces = self.original, self.original_pieces
        if np.shape(density) != (len(old.vertices),):
            raise DensityError(
                f"The density has shape {np.shape(density)}; give one value for each of the "
                f"{len(old.vertices)} vertices of the original surface."
            )
        mean = self.mean(density)
        wanted = np.bincount(old.pieces, density * old.vertex_areas)
        found = np.bincount(pieces, mean * self.surface.vertex_areas, len(wanted))
        return mean * ratio(wanted, found)[pieces]

    def sorted_by(self, keys: Ints) -> "Remeshed":
        """With the new vertices, and their triangles, in the order of a key for each vertex."""
        order, triangles = np.argsort(keys, kind="stable"), self.surface.triangles
        triangles = triangles[np.argsort(keys[triangles[:, 0]], kind="stable")]
        surface = Surface(self.surface.vertices[order], np.argsort(order)[triangles])
        return Remeshed(surface, self.original, self.overlap[order], self.original_pieces[order])


def sampled_overlap(
    source: Surface, target: Surface, rows: Ints, corners: Ints, weights: Floats
) -> "scipy.sparse.csr_array":
    """The vertices `rows` of `source` share their areas with the corners of their triangles on `target`."""
    areas, target_areas = source.vertex_areas, target.vertex_areas
    shared = weights * np.minimum(areas[rows, None], target_areas[corners])
    entries = shared.ravel(), (np.repeat(rows, 3), corners.ravel())
    return scipy.sparse.csr_array(entries, (len(areas), len(target_areas)))


def ratio(top: Array | float, bottom: Array) -> Array:
    """0 where `bottom` is 0."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)
