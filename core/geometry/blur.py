"""The blur that a density gets when its mass is shared among the corners of each triangle."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats
from core.geometry.surface import Surface


class Blur:
    """The mass matrix over the lumped one. It keeps the mass, and a constant."""

    def __init__(self, surface: Surface) -> None:
        self._areas, count = np.maximum(surface.vertex_areas, np.finfo(float).tiny), len(surface.vertices)
        sides = surface.triangles.ravel(), np.roll(surface.triangles, 1, axis=1).ravel()
        halves = scipy.sparse.csr_array((surface.face_areas.repeat(3) / 12, sides), (count, count))
        self.edges = (halves + halves.T).tocsr()
        """The mass matrix beside its diagonal."""

    def __call__(self, density: Floats) -> Floats:
        return density / 2 + self.edges @ density / self._areas
