"""Transferring an iterate from one region to another, as a warm start."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from core.arrays import Array, Floats, Ints
from core.transport.ground.domain import Domain
from core.transport.results.solution import Solution
from core.transport.unknowns.compact import CompactVariables
from core.transport.unknowns.mixed import legs_of
from core.transport.unknowns.variables import Variables

_SMOOTHING_SWEEPS = 8


def carried(solution: Solution, domain: Domain) -> tuple[list[Variables], float, tuple[Floats, ...]]:
    """Its legs' variables, σ and given densities there.

    On new ground there is no mass, and φ goes on level from the rim.
    """
    old = solution.problem.domain
    factor = old.scale / domain.scale
    vertices, is_old_vertex = _places(old.vertex_ids, domain.vertex_ids)
    triangles, is_old_triangle = _places(old.triangle_ids, domain.triangle_ids)
    new, new_triangles, legs = ~is_old_vertex, ~is_old_triangle, []
    for leg, theta in zip(legs_of(solution.variables), solution.problem.thetas, strict=True):
        phi, A, rho, B, m = Variables(*leg).enlarged(factor)
        phi, A, rho, B, m = phi[vertices], A[vertices], rho[vertices], B[triangles], m[triangles]
        _extend(domain, phi, new)
        rho[new], m[new_triangles] = 0, 0
        derived = CompactVariables(phi, rho, domain, theta)
        A[new], B[new_triangles] = derived.A[new], derived.B[new_triangles]
        legs.append(Variables(phi, A, rho, B, m))
    ends = tuple(end[vertices] * is_old_vertex / factor**2 for end in solution.problem.ends)
    return legs, solution.sigma / factor**2, ends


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
