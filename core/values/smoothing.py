"""Spreading mass along a surface, by the heat equation."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats
from core.geometry.operators import gradient_weights, stiffness
from core.geometry.surface import Surface

_STEPS = 16
"""Implicit steps in time. The variance is right with any number, and the shape is nearly Gaussian."""
_TRACE = 1e-9


class Smoothing:
    """Heat-kernel smoothing: a point mass becomes a Gaussian of standard deviation `width`.

    No mass leaves its connected piece.
    """

    def __init__(self, surface: Surface, width: float) -> None:
        self._surface, areas = surface, surface.vertex_areas
        solid = Surface(surface.vertices, surface.triangles[surface.face_areas > 0])
        step = stiffness(solid, gradient_weights(solid)) * (width**2 / 2 / _STEPS)
        self._factor = scipy.sparse.linalg.splu(
            (step + scipy.sparse.diags_array(np.where(areas > 0, areas, 1))).tocsc(),
            "MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )

    def __call__(self, density: Floats) -> Floats:
        areas, pieces, smooth = self._surface.vertex_areas, self._surface.pieces, density
        for _ in range(_STEPS):
            smooth = self._factor.solve(areas * smooth)
        smooth[smooth < _TRACE * smooth.max()] = 0  # Obtuse triangles leave slightly negative values too.
        wanted, found = (np.bincount(pieces, each * areas) for each in (density, smooth))
        return smooth * (wanted / np.where(found > 0, found, 1))[pieces]
