"""W1 between particles and a density, along the mesh's edges. It shares no code with the product."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog
from scipy.spatial import KDTree


def distance_to_density(vertices, triangles, density, particles):
    """As a share of the longest side of the bounding box. Each particle counts at its nearest vertex.

    Ways along edges are longer than straight ones, and cannot jump a gap, so this errs on the high side.
    """
    a, b, c = vertices[triangles.T]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    masses = density * np.bincount(triangles.ravel(), areas.repeat(3), len(vertices))
    counts = np.bincount(KDTree(vertices).query(particles)[1], minlength=len(vertices))
    surplus = counts - masses * len(particles) / masses.sum()
    sides = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=-1).reshape(-1, 2)
    edges = np.unique(np.sort(sides), axis=0)
    lengths = np.linalg.norm(np.subtract(*vertices[edges.T]), axis=1) / np.ptp(vertices, axis=0).max()
    rows = np.arange(len(edges)).repeat(2)
    difference = sp.csr_array(
        (np.tile([1.0, -1.0], len(edges)), (rows, edges.ravel())), (len(edges), len(vertices))
    )
    result = linprog(
        np.tile(lengths, 2), A_eq=sp.hstack([difference.T, -difference.T]).tocsr()[1:], b_eq=surplus[1:]
    )
    assert result.success, result.message
    return result.fun / len(particles)
