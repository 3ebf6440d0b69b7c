"""The optimality test for cheaper paths outside the region. Its rim cannot reveal those that lie apart.

At the solution, φ(y, 1) − φ(x, 0) ≤ d(x, y)² / 2 for every x of the initial density and y of the terminal
one, with equality where mass goes from x to y. A region's solution promises that only for ways within it.
"""

import numpy as np

from core.arrays import Array, Floats, Ints
from core.compiled import WIDEST
from core.transport.focus.region import widened
from core.transport.ground.domain import Domain
from core.transport.ground.travel_times import DOUBT, travel_times
from core.transport.ground.way_cost import WayCost
from core.transport.results.gradient import levelled
from core.transport.results.solution import Solution

_SHORTER = 0.998
"""A way counts as shorter below this share: the two travel times do not have quite the same error."""
_DETOUR = 1.02
"""The ways that are added are at most this much longer than the shortest."""


def shortcuts(ground: Domain, solution: Solution, distance: float) -> Array:
    """The vertices of `ground.unit` on ways that could save more than tol of `distance`."""
    problem, region = solution.problem, solution.problem.domain
    first, last = (end * region.unit.vertex_areas for end in solution.ends)
    (sources, weights), targets = _samples(region, first), np.flatnonzero(last)
    on_ground = np.searchsorted(ground.vertex_ids, region.vertex_ids)
    within = travel_times(region, sources)[targets]
    paid_for = np.minimum(within, DOUBT * _lengths_paid_for(solution, sources, targets))
    limits = paid_for.max() - _least_distances(ground, on_ground[targets])
    from_sources = travel_times(ground, on_ground[sources], limits)
    anywhere = from_sources[on_ground[targets]]
    savings = (paid_for**2 - anywhere**2) * (anywhere < np.minimum(_SHORTER * within, paid_for))
    wanting = last[targets] @ (savings > 0)
    # With growth, a light part draws on a heavy one in proportion to the root of both masses.
    moved = np.sqrt(weights * wanting) if problem.growth else np.minimum(weights, wanting)
    gains = moved * problem.mass * (last[targets] @ savings) / np.where(wanting > 0, wanting, 1)
    if gains.sum() <= 2 * solution.settings.tol * distance**2:
        return np.zeros(len(ground.vertex_ids), bool)
    lanes = np.flatnonzero(gains >= gains.sum() / (2 * WIDEST))
    best = (last[targets, None] * savings[:, lanes]).argmax(axis=0)
    lengths = from_sources[:, lanes] + travel_times(ground, on_ground[targets[best]], paid_for.max())
    edges = ground.scale * np.sqrt(ground.unit.vertex_areas)[:, None]
    return widened(ground, (lengths <= _DETOUR * anywhere[best, lanes] + edges).any(axis=1), 1)


def _samples(domain: Domain, masses: Floats) -> tuple[Ints, Floats]:
    """The heaviest vertex and the mass of each of 16 clusters. Any part that lies apart gets its own."""
    held = np.flatnonzero(masses)
    points, masses = domain.unit.vertices[held], masses[held]
    apart, clusters, centre = np.full(len(held), np.inf), np.zeros(len(held), int), masses.argmax()
    for cluster in range(min(WIDEST, len(held))):
        squares = ((points - points[centre]) ** 2).sum(axis=1)
        clusters[squares < apart], apart = cluster, np.minimum(squares, apart)
        centre = apart.argmax()
    order = np.argsort(-masses, kind="stable")
    used, heaviest = np.unique(clusters[order], return_index=True)
    return held[order[heaviest]], np.bincount(clusters, masses)[used]


def _lengths_paid_for(solution: Solution, sources: Ints, targets: Ints) -> Floats:
    """(targets, sources): the distance at which the inequality is tight, in the mesh's units."""
    problem = solution.problem
    cost = WayCost(problem.growth / problem.domain.scale)
    before, after = levelled(problem, solution.variables.phi[:, [0, -1]], solution.ends).T
    return cost.length_for(np.add.outer(cost.additive(after[targets]), cost.additive(-before[sources])))


def _least_distances(ground: Domain, vertices: Ints) -> Floats:
    """From each vertex to the box round `vertices`, in the mesh's units."""
    points = ground.unit.vertices
    nearest = np.clip(points, points[vertices].min(axis=0), points[vertices].max(axis=0))
    return np.linalg.norm(points - nearest, axis=1) * ground.scale
