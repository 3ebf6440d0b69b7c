"""Taking an iterate from one region to another, to start from it there."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from core.arrays import Array, Floats, Ints
from core.transport.compact import CompactVariables
from core.transport.domain import Domain
from core.transport.solution import Solution
from core.transport.variables import Variables

_SMOOTHING_SWEEPS = 8


def carried(solution: Solution, domain: Domain) -> tuple[Variables, float, tuple[Floats, Floats]]:
    """Its variables, σ and ends there. On new ground there is no mass, and φ goes on level from the rim."""
    old = solution.problem.domain
    factor = old.scale / domain.scale
    vertices, is_old_vertex = _places(old.vertex_ids, domain.vertex_ids)
    triangles, is_old_triangle = _places(old.triangle_ids, domain.triangle_ids)
    phi, A, rho, B, m = Variables(*solution.variables).enlarged(factor)
    phi, A, rho, B, m = phi[vertices], A[vertices], rho[vertices], B[triangles], m[triangles]
    new, new_triangles = ~is_old_vertex, ~is_old_triangle
    _extend(domain, phi, new)
    rho[new], m[new_triangles] = 0, 0
    derived = CompactVariables(phi, rho, domain, solution.settings.theta)
    A[new], B[new_triangles] = derived.A[new], derived.B[new_triangles]
    initial, terminal = (end[vertices] * is_old_vertex / factor**2 for end in solution.ends)
    return Variables(phi, A, rho, B, m), solution.sigma / factor**2, (initial, terminal)


def _places(old_ids: Ints, new_ids: Ints) -> tuple[Ints, Array]:
    """Where each new id stands among the sorted old ones, and whether it is there at all."""
    places = np.minimum(np.searchsorted(old_ids, new_ids), len(old_ids) - 1)
    return places, old_ids[places] == new_ids


def _extend(domain: Domain, phi: Floats, new: Array) -> None:
    """Each new vertex takes φ from the nearest old one, and the steps between them are smoothed."""
    *_, nearest = dijkstra(
        domain.edge_graph, indices=np.flatnonzero(~new), min_only=True, return_predecessors=True
    )
    phi[new] = np.where(nearest[new, None] >= 0, phi[np.maximum(nearest[new], 0)], 0)
    neighbours = domain.unit.adjacency[np.flatnonzero(new)].astype(phi.dtype)
    for _ in range(_SMOOTHING_SWEEPS):
        phi[new] = neighbours @ phi / neighbours.sum(axis=1)[:, None]
