"""Geodesic distances over a domain, weighted by its slowness, from 16 vertices at once.

Ways cross triangles, since ways along edges can be 40 % too long, and longer in one direction than in
another. Sweeps go outwards and back, in the order of the ways along edges from the first race's start. They
visit a vertex whenever a neighbour has come nearer to one of the sources.
"""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from core.arrays import Array, Floats, Ints
from core.compiled import WIDEST, inlined, kernel
from core.geometry.operators import face_mean
from core.parallel.lanes import (
    Lanes,
    aligned_zeros,
    largest,
    load,
    maximum,
    minimum,
    square_root,
    store,
)
from core.transport.ground.domain import Domain

UNREACHED = 1e9
"""Finite, so that it can be interpolated."""
DOUBT = 1.1
"""A travel time can exceed the solver's own distance by this factor."""
_WORTH_PASSING_ON = 1e-3


def travel_times(domain: Domain, sources: Ints, limits: Floats | float = np.inf) -> Floats:
    """(V, sources), in the mesh's units. No way goes on from a vertex that is beyond its limit."""
    departures = np.where(np.eye(len(sources), WIDEST), 0, np.inf)
    return arrival_times(domain, sources, departures, limits)[:, : len(sources)]


def travel_time_from(domain: Domain, sources: Ints) -> Floats:
    """(V,), from the nearest of any number of sources."""
    return arrival_times(domain, sources, np.zeros((len(sources), WIDEST)))[:, 0]


def arrival_times(
    domain: Domain, sources: Ints, departures: Floats, limits: Floats | float = np.inf
) -> Floats:
    """(V, 16): the first arrival in each of 16 races. `departures` (sources, 16) are from 0 up."""
    unit, count = domain.unit, len(domain.unit.vertices)
    times = aligned_zeros((count, WIDEST), np.float32)
    times[:] = UNREACHED
    np.minimum.at(times, sources, (departures / domain.scale).astype(np.float32))
    limits = np.zeros(count) + limits / domain.scale
    first, graph = sources[departures[:, 0] == 0], domain.slow_edge_graph
    order = np.argsort(dijkstra(graph, indices=first, min_only=True, limit=2 * max(limits.max(), 0)))
    star, is_waiting = face_mean(unit).tocsc(), np.zeros(count, bool)
    is_waiting[unit.adjacency[sources].indices] = True
    mesh = unit.vertices, unit.triangles, domain.slowness, star.indptr.astype(int), star.indices.astype(int)
    while is_waiting.any():
        _sweep(*mesh, limits, times, order, is_waiting)
        order = order[::-1].copy()
    return times * np.float64(domain.scale)


@inlined
def _across(points: Floats, times: Floats, a: int, b: int, v: int, slowness: float) -> Lanes:
    """The soonest arrival at v from a point a + s (b − a), with the time linear along that edge."""
    edge = along = apart = 0.0
    for axis in range(3):
        e, w = points[b, axis] - points[a, axis], points[v, axis] - points[a, axis]
        edge, along, apart = edge + e * e, along + e * w, apart + w * w
    foot, length = along / edge, slowness * np.sqrt(edge)
    height = np.sqrt(max(apart / edge - foot * foot, 1e-12))  # In lengths of the edge, like `foot`.
    at_a, at_b = load(times, a), load(times, b)
    sine = minimum(maximum((at_b - at_a) * (1 / length), -1), 1)
    s = minimum(maximum(foot - height * sine / square_root(maximum(1 - sine * sine, 1e-20)), 0), 1)
    return (1 - s) * at_a + s * at_b + length * square_root(height * height + (s - foot) * (s - foot))


@kernel
def _sweep(
    points: Floats,
    triangles: Ints,
    slowness: Floats,
    starts: Ints,
    star: Ints,
    limits: Floats,
    times: Floats,
    order: Ints,
    is_waiting: Array,
) -> None:
    for v in order:
        if not is_waiting[v]:
            continue
        is_waiting[v] = False
        before = best = load(times, v)
        for entry in range(starts[v], starts[v + 1]):
            t = star[entry]
            a = triangles[t, 1] if triangles[t, 0] == v else triangles[t, 0]
            b = triangles[t, 0] + triangles[t, 1] + triangles[t, 2] - a - v
            best = minimum(_across(points, times, a, b, v, slowness[t]), best)
        if largest(minimum(before, limits[v]) - best * (1 + _WORTH_PASSING_ON)) <= 0:
            continue
        store(times, v, best)
        for entry in range(starts[v], starts[v + 1]):
            for corner in range(3):
                is_waiting[triangles[star[entry], corner]] = True
        is_waiting[v] = False
