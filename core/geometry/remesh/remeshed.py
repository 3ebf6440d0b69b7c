"""A new surface, and the way that densities come over from the old one."""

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
        return ratio(self.overlap @ values, self.overlap.sum(axis=1))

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


def ratio(top: Array | float, bottom: Array) -> Array:
    """0 where `bottom` is 0."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)
