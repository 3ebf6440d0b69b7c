"""Values on some of a mesh's vertices: a coarser grid, or a few separate sources."""

from dataclasses import replace

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.surface import Surface
from core.values.placement import Placement, unreached

_SPARSE = 0.6


def of_sources(surface: Surface, targets: Ints, width: float) -> Placement:
    """Value k is a mass at vertex `targets[k]`, and the other vertices have none."""
    links = Placement.of_vertices(surface, targets)
    return replace(links, given_on="source", totals=surface.vertex_areas, width=width)


def of_coarse_grid(surface: Surface, targets: Ints) -> Placement:
    """Each vertex takes a mean of the listed ones around it, with weights that fall linearly, hop by hop.

    On a subdivided grid that is linear interpolation. It fills the gaps of the grid, but not what lies beyond
    its rim, such as a medial wall.
    """
    rows, count = np.flatnonzero(targets >= 0), len(surface.vertices)
    listed = np.unique(targets[rows])
    usual = np.median(_spacings(surface, listed))
    spacing, ring = int(usual) if np.isfinite(usual) else 1, _hops(surface, listed)
    # An uneven grid has wider gaps than its usual spacing.
    rings = int(np.ceil(1.25 * spacing)) + (len(listed) < _SPARSE * count)
    is_inside = _hops(surface, np.flatnonzero(ring > rings)) > rings
    neighbours = 1.0 * (surface.adjacency > 0)
    shape = count, len(targets)
    means = within = scipy.sparse.csr_array((np.ones(len(rows)), (targets[rows], rows)), shape)
    for _ in range(1, spacing):
        within = 1.0 * (within + neighbours @ within > 0)
        means = means + _only(ring > 0) @ within
    means = _with_rows_of_sum_one(means)
    for number in range(spacing, rings + 1):  # Where the grid is wider than usual.
        means = means + _with_rows_of_sum_one(_only(ring == number) @ neighbours @ means)
    links = (_only((is_inside | (ring == 0)) * surface.vertex_areas) @ means).tocoo()
    values, vertices = links.col.astype(np.int64), links.row.astype(np.int64)
    return Placement(surface, "vertex", values, vertices, links.data, unreached(surface, vertices))


def _with_rows_of_sum_one(matrix: "scipy.sparse.csr_array") -> "scipy.sparse.csr_array":
    return _only(1 / np.maximum(matrix.sum(axis=1), 1e-300)) @ matrix


def _only(factors: Array) -> "scipy.sparse.csr_array":
    return scipy.sparse.diags_array(1.0 * factors).tocsr()


def _hops(surface: Surface, sources: Ints) -> Floats:
    if not len(sources):
        return np.full(len(surface.vertices), np.inf)
    return scipy.sparse.csgraph.dijkstra(surface.adjacency, indices=sources, unweighted=True, min_only=True)


def _spacings(surface: Surface, listed: Ints) -> Floats:
    """From each listed vertex to the nearest other one, in edges."""
    (tails, heads), count = surface.edges.T, len(surface.vertices)
    graph = scipy.sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), (count, count))
    away, _, nearest = scipy.sparse.csgraph.dijkstra(graph, False, listed, True, min_only=True)
    spacings, between = np.full(count, np.inf), nearest[tails] != nearest[heads]
    for ends in tails, heads:
        np.minimum.at(spacings, nearest[ends[between]], (away[tails] + 1 + away[heads])[between])
    return spacings[listed]
