"""Geodesic distances over a domain, weighted by its slowness, from 16 vertices at once.

Ways cross triangles, since ways along edges can be 40 % too long, and longer in one direction than in
another. Each vertex is visited again whenever a neighbour has come nearer to one of the sources.
"""

import numpy as np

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
    return _in_lanes(domain, sources, np.arange(len(sources)), limits)[:, : len(sources)] * np.float64(
        domain.scale
    )


def travel_time_from(domain: Domain, sources: Ints) -> Floats:
    """(V,), from the nearest of any number of sources."""
    return _in_lanes(domain, sources, np.zeros_like(sources), np.inf)[:, 0] * np.float64(domain.scale)


def _in_lanes(domain: Domain, sources: Ints, lanes: Ints, limits: Floats | float) -> Floats:
    unit, count = domain.unit, len(domain.unit.vertices)
    times = aligned_zeros((count, WIDEST), np.float32)
    times[:] = UNREACHED
    times[sources, lanes] = 0
    star, first = face_mean(unit).tocsc(), np.unique(unit.adjacency[sources].indices)
    waiting, is_waiting = np.zeros(count, np.int64), np.zeros(count, bool)
    waiting[: len(first)], is_waiting[first] = first, True
    mesh = unit.vertices, unit.triangles, domain.slowness, star.indptr.astype(int), star.indices.astype(int)
    _spread(*mesh, np.zeros(count) + limits / domain.scale, times, waiting, len(first), is_waiting)
    return times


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
def _spread(
    points: Floats,
    triangles: Ints,
    slowness: Floats,
    starts: Ints,
    star: Ints,
    limits: Floats,
    times: Floats,
    waiting: Ints,
    count: int,
    is_waiting: Array,
) -> None:
    head = 0
    while count:
        v = waiting[head]
        head, count, is_waiting[v] = (head + 1) % len(waiting), count - 1, False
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
                other = triangles[star[entry], corner]
                if other != v and not is_waiting[other]:
                    waiting[(head + count) % len(waiting)], is_waiting[other] = other, True
                    count += 1
