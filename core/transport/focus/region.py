"""Where mass is, and the sets of vertices that hold it. A set is a mask over a domain's `unit`."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from core.arrays import Array, Floats
from core.transport.balance import negligible_mass
from core.transport.domain import Domain
from core.transport.problem import Problem
from core.transport.solution import Solution

_TAIL_COST = 1e-4
"""The share of W2² that the tails which are left out could cost, if they had to cross the whole box."""
_CORRIDOR_RINGS = 2


def widened(domain: Domain, inside: Array, rings: int) -> Array:
    """With every vertex that is at most `rings` edges away."""
    inside, front = inside.copy(), np.flatnonzero(inside)
    for _ in range(rings):
        reached = domain.unit.adjacency[front].indices
        front = np.unique(reached[~inside[reached]])
        inside[front] = True
    return inside


def support(problem: Problem, tol: float) -> Array:
    """Where either end has mass, but for tails too light to matter."""
    unit, ends = problem.domain.unit, (problem.initial, problem.terminal)
    # Half, so that what is left out of two pieces cannot unbalance them.
    allowance = np.clip(_TAIL_COST * _least_squared_distance(problem), 1e-14, negligible_mass(tol) / 2)
    inside = np.zeros(len(unit.vertices), bool)
    for density in ends:
        held = np.flatnonzero(density)
        order = held[np.argsort(density[held])]
        masses = np.cumsum(density[order] * unit.vertex_areas[order])
        inside[order[masses > allowance * masses[-1]]] = True
    return inside


def _least_squared_distance(problem: Problem) -> float:
    """W2² is at least the squared change of the mean, plus that of the standard deviation."""
    unit, moments = problem.domain.unit, []
    for density in problem.initial, problem.terminal:
        held = np.flatnonzero(density)
        masses, points = density[held] * unit.vertex_areas[held], unit.vertices[held]
        mean = np.average(points, axis=0, weights=masses)
        moments.append([*mean, np.sqrt(np.average(((points - mean) ** 2).sum(axis=1), weights=masses))])
    return float((np.diff(moments, axis=0) ** 2).sum())


def loads(solution: Solution) -> Floats:
    """(V, N): the mean of each vertex's shares of the mass and of the kinetic energy, at each time.

    By mass alone a thin stream would not count, though it may go so far that it makes most of W2.
    """
    masses = np.fmax(solution.variables.rho, 0) * solution.problem.domain.unit.vertex_areas[:, None]
    energies = masses * np.fmax(-solution.variables.A, 0)  # In the mass, −A = ½ |B|².
    mass, energy = (each / (each.sum(axis=0) + np.finfo(float).tiny) for each in (masses, energies))
    return (mass + energy) / 2


def rim(domain: Domain, inside: Array) -> Array:
    """The vertices of a set that also lie on a triangle outside it."""
    on_outer = np.zeros(len(inside), bool)
    on_outer[domain.unit.triangles[~domain.triangles_within(inside)]] = True
    return inside & on_outer


def corridors(domain: Domain, pieces: Array, unbalanced: Array) -> Array:
    """Shortest ways that join the unbalanced ones among the numbered `pieces` of a set."""
    members = np.flatnonzero(unbalanced)
    firsts = members[np.unique(domain.unit.pieces[members], return_index=True)[1]]
    roots = np.flatnonzero(np.isin(pieces, pieces[firsts]))
    distances, previous, _ = dijkstra(
        domain.edge_graph, indices=roots, min_only=True, return_predecessors=True
    )
    members = members[np.argsort(distances[members], kind="stable")]
    ends, on_way = members[np.unique(pieces[members], return_index=True)[1]], np.zeros(len(pieces), bool)
    while len(ends):
        on_way[ends] = True
        ends = previous[ends]
        ends = ends[ends >= 0]
        ends = ends[~on_way[ends]]
    return widened(domain, on_way, _CORRIDOR_RINGS)


def surroundings(domain: Domain, held: Array, theta: float, widest: float) -> Array | None:
    """A ball that holds every shortest way between vertices of `held`; None if its radius exceeds `widest`.

    If they all lie within R of one of them, no such way strays farther than 2R. Congestion spreads mass
    until θ / width² ≈ width².
    """
    members, spread = np.flatnonzero(held), 2 * domain.congestion(theta) ** 0.25
    points = domain.unit.vertices[members]
    if np.ptp(points, axis=0).max() + spread > widest:
        return None
    middle = members[((points - (points.min(axis=0) + points.max(axis=0)) / 2) ** 2).sum(axis=1).argmin()]
    distances = dijkstra(domain.edge_graph, indices=middle, limit=widest)
    radius = 2 * distances[members].max() * domain.slowness.max() + spread
    return widened(domain, distances <= radius, 1) if radius <= widest else None
