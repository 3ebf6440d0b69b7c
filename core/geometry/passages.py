"""The ways between walls that are lost when the walls are carried to another mesh."""

from collections.abc import Iterator

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Ints
from core.geometry.surface import Surface

_NEAR = 6


def lost_ways(edges: Ints, after: Surface, heirs: Ints) -> Iterator[Ints]:
    """Paths along the old open `edges` whose ends are still open, but no longer near; the shortest first.

    `heirs` has the new vertex for each old one, and `after` is the new open ground.
    """
    count = len(heirs)
    kept = np.flatnonzero((np.bincount(edges.ravel(), minlength=count) > 0) & (after.vertex_areas[heirs] > 0))
    if not len(kept):
        return
    graph = scipy.sparse.csr_matrix((np.ones(len(edges)), tuple(edges.T)), (count, count))
    depths, previous, roots = scipy.sparse.csgraph.dijkstra(
        graph, False, kept, return_predecessors=True, unweighted=True, min_only=True
    )
    edges = edges[np.isfinite(depths[edges[:, 0]])]
    is_near = are_near(after, *heirs[roots[edges]].T)
    for first, second in sorted(edges[~is_near].tolist(), key=lambda edge: depths[edge].sum()):
        way = [first, second]
        while previous[way[0]] >= 0:
            way.insert(0, previous[way[0]])
        while previous[way[-1]] >= 0:
            way.append(previous[way[-1]])
        yield np.array(way)


def are_near(ground: Surface, firsts: Ints, seconds: Ints) -> Array:
    """Whether `_NEAR` edges or fewer lead from each to each."""
    step, is_near = ground.adjacency.astype(bool), firsts == seconds
    for hops in 1, 2, _NEAR:  # Nearly all are settled by the first rounds, which are cheap.
        if len(pending := np.flatnonzero(~is_near)):
            reached = step[firsts[pending]]
            for _ in range(hops - 1):
                reached = reached + reached @ step
            is_near[pending] = np.ravel(reached[np.arange(len(pending)), seconds[pending]])
    return is_near
