"""Geodesic distances by the heat method of Crane, Weischedel and Wardetzky, for POT's cost matrices."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU, splu

import dots_viewer as dots
from core.arrays import Array
from tests.reference.residual import Surface

_BATCH = 16
"""Sources at a time: few, so that their arrays stay in the cache."""


class HeatMethod:
    """The factorised heat and Poisson equations. `heat_time` is in squared mean edge lengths."""

    def __init__(self, mesh: dots.Mesh, heat_time: float) -> None:
        self._unit = unit = Surface(mesh.vertices, mesh.triangles)
        self._weighted = unit.gradient.T @ sp.diags_array(np.repeat(unit.face_area, 3))
        stiffness, mass = self._weighted @ unit.gradient, sp.diags_array(unit.vertex_area)
        self._heat = _factor(mass + heat_time * (mesh.edge_lengths.mean() / unit.scale) ** 2 * stiffness)
        self._poisson = _factor(stiffness + 1e-8 * mass)

    def distances(self, sources: Array) -> Array:
        """(sources, V), in the mesh's units."""
        count = len(self._unit.vertex_area)
        distances = np.empty((len(sources), count))
        for start in range(0, len(sources), _BATCH):
            batch = sources[start : start + _BATCH]
            heat = self._heat.solve(1.0 * (np.arange(count)[:, None] == batch))
            slopes = (self._unit.gradient @ heat).reshape(-1, 3, len(batch))
            slopes /= np.sqrt(np.einsum("tds,tds->ts", slopes, slopes))[:, None] + 1e-300
            rises = self._poisson.solve(self._weighted @ slopes.reshape(-1, len(batch)))
            distances[start : start + _BATCH] = (rises.max(axis=0) - rises).T * self._unit.scale
        return distances


def _factor(matrix: sp.sparray) -> SuperLU:
    """SuperLU's settings for a symmetric positive definite matrix, which give the sparsest factor."""
    return splu(sp.csc_matrix(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
