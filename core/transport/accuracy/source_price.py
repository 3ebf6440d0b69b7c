"""A second estimate of the cost of a flow's error in mass conservation, from where that mass lies.

A Poisson flux strays over empty ground, where it is dear. After a short move that makes the noise on the
mass look like a light part that goes far. This price sends each surplus to the nearest dense island instead.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from core.arrays import Floats, Ints, dot
from core.transport.problem import Problem

_DENSE = 0.01
"""Of the density at which the mass lies on average."""
_SMALLEST_ISLAND = 0.01
"""Of the mass."""


def price_by_sources(
    problem: Problem,
    ends: tuple[Floats, Floats],
    peaks: Ints,
    farthest: float,
    density: Floats,
    surplus: Floats,
    charges: Floats,
) -> float:
    """`density` and `surplus` are means over time. On the islands, the Poisson flux's `charges` hold.

    `peaks` has a vertex on each piece that holds mass, and no mass goes farther than `farthest`.
    """
    graph, areas = problem.domain.slow_edge_graph, problem.domain.unit.vertex_areas
    masses = density * areas
    dense = np.union1d(np.flatnonzero(density * masses.sum() > _DENSE * dot(masses, density)), peaks)
    islands = np.zeros(len(areas), int)
    islands[dense] = connected_components(graph[dense][:, dense])[1]
    is_large = np.bincount(islands[dense], masses[dense]) >= _SMALLEST_ISLAND * masses.sum()
    is_large[islands[peaks]] = True
    dense = dense[is_large[islands[dense]]]
    distances, _, nearest = dijkstra(graph, indices=dense, min_only=True, return_predecessors=True)
    order = np.argsort(distances)[: np.count_nonzero(nearest >= 0)]

    # The first ring shares its triangles with the island, so mass gets there for next to nothing.
    ways = np.maximum(distances - np.sqrt(areas), 0)[order]
    owners = islands[nearest[order]]
    totals = np.abs(np.bincount(owners, surplus[order]))
    between_islands = totals * farthest**2 / 2
    if problem.growth:
        to_grow = (totals / problem.growth) ** 2 / (np.bincount(owners, masses[order]) + 1e-300)
        ways, between_islands = np.minimum(ways, 2 / problem.growth), np.minimum(between_islands, to_grow)
    # Beyond any distance the flow may be ignored, and all that was given there be paid for anew.
    given = np.abs(np.subtract(*ends) * areas)[order] * ways**2
    to_islands = given.sum() + np.cumsum(np.abs(surplus[order]) * ways**2 - given).min()
    return float(charges[dense].sum() + max(to_islands, 0) + between_islands.sum())
