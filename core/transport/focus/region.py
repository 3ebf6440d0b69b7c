"""The support of the mass, and vertex sets that contain it. A set is a mask over a domain's `unit`."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from core.arrays import Array, Floats, Ints
from core.geometry.matching import group_numbers
from core.transport.ground.balance import negligible_mass
from core.transport.ground.domain import Domain
from core.transport.problem import Problem
from core.transport.results.solution import Solution
from core.transport.unknowns.mixed import legs_of

_CORRIDOR_RINGS = 2


def widened(domain: Domain, inside: Array, rings: int) -> Array:
    """With every vertex that is at most `rings` edges away."""
    inside, front = inside.copy(), np.flatnonzero(inside)
    for _ in range(rings):
        reached = domain.unit.adjacency[front].indices
        front = np.unique(reached[~inside[reached]])
        inside[front] = True
    return inside


def support(problem: Problem) -> Array:
    """Where any given density has mass, but for tails too light to matter."""
    # Half, so that what is left out of two pieces cannot unbalance them.
    unit, allowance = problem.domain.unit, _negligible_share(problem) / 2
    inside = np.zeros(len(unit.vertices), bool)
    for density in problem.ends:
        held = np.flatnonzero(density)
        order = held[np.argsort(density[held])]
        masses = np.cumsum(density[order] * unit.vertex_areas[order])
        inside[order[masses > allowance * masses[-1]]] = True
    return inside


def _negligible_share(problem: Problem) -> float:
    """A share of the mass that would change the distance by less than tol, even if it crossed the box."""
    tol = problem.settings.tol
    share = 2 * tol * _least_squared_distance(problem) / problem.domain.slowness.max() ** 2
    # With growth, a light part changes the cost by the root of its mass.
    return max(min(share, negligible_mass(tol), tol**2 if problem.growth else 1), 2e-14)


def _least_squared_distance(problem: Problem) -> float:
    """W2² is at least the squared change of the mean, plus that of the standard deviation.

    For a barycentre, the mean square of the distances is at least the variance of those figures.
    """
    unit, moments = problem.domain.unit, []
    for density in problem.ends:
        held = np.flatnonzero(density)
        masses, points = density[held] * unit.vertex_areas[held], unit.vertices[held]
        mean = np.average(points, axis=0, weights=masses)
        moments.append([*mean, np.sqrt(np.average(((points - mean) ** 2).sum(axis=1), weights=masses))])
    return float(np.var(moments, axis=0).sum() * (1 if problem.has_free_end else 4))


def loads(solution: Solution) -> Floats:
    """(V, N): the mean of each vertex's shares of the mass and of the kinetic energy, at each time.

    By mass alone a thin stream would not count, though it may go so far that it makes most of W2.
    A barycentre's legs count alike, and its end has one more column.
    """
    legs, areas = legs_of(solution.variables), solution.problem.domain.unit.vertex_areas
    masses, energies = np.zeros((2, *legs[0].rho.shape))
    for leg in legs:
        masses += (own := np.fmax(leg.rho, 0) * areas[:, None])
        energies += own * np.fmax(-leg.A, 0)  # In the mass, −A = ½ |B|².
    free_end = np.s_[:, solution.settings.steps :]  # There A says nothing of the speed.
    energies[free_end] = masses[free_end]
    mass, energy = (each / (each.sum(axis=0) + np.finfo(float).tiny) for each in (masses, energies))
    return (mass + energy) / 2


def joined_region(whole: Problem, inside: Array) -> Array:
    """With corridors between those of its pieces that have mass to trade, and are within the reach."""
    if whole.ends_anywhere:
        return inside
    ground, negligible = whole.domain, _negligible_share(whole)
    surpluses = [(whole.ends[0] - end) * ground.unit.vertex_areas for end in whole.ends[1:]]
    # Legs meet halfway.
    longest = (whole.settings.reach or np.inf) / ground.scale * (2 if whole.has_free_end else 1)
    while True:
        corners = ground.unit.triangles[ground.triangles_within(inside)]
        pieces = group_numbers(len(inside), corners[:, :2].ravel(), corners[:, 1:].ravel())
        traded = np.abs([np.bincount(pieces, surplus * inside) for surplus in surpluses]).max(axis=0)
        is_unbalanced = (traded > negligible)[pieces]
        if len(np.unique(pieces[is_unbalanced])) < 2:
            return inside
        added = widened(ground, _ways_to_neighbours(ground, pieces, is_unbalanced, longest), _CORRIDOR_RINGS)
        if inside[added].all():
            return inside
        inside = inside | added


def _ways_to_neighbours(domain: Domain, pieces: Ints, is_chosen: Array, longest: float) -> Array:
    """The shortest way from each chosen piece to the nearest other one, unless it exceeds `longest`."""
    edges = domain.slow_edge_graph.tocoo()
    distances, previous, origins = dijkstra(
        domain.slow_edge_graph, indices=np.flatnonzero(is_chosen), min_only=True, return_predecessors=True
    )
    owners, lengths = pieces[np.maximum(origins, 0)], distances[edges.row] + edges.data + distances[edges.col]
    borders = np.flatnonzero((owners[edges.row] != owners[edges.col]) & (lengths < longest))
    borders = borders[np.argsort(lengths[borders], kind="stable")]
    shortest = borders[np.unique(owners[edges.row[borders]], return_index=True)[1]]
    ends, on_way = np.r_[edges.row[shortest], edges.col[shortest]], np.zeros(len(pieces), bool)
    while len(ends):
        on_way[ends] = True
        ends = previous[ends]
        ends = ends[ends >= 0]
    return on_way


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
