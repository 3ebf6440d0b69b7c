"""Nested dissection, an elimination order that suits large, evenly meshed surfaces.

A part of the graph is searched breadth first, and cut where the search's front is short. The two sides
are ordered in the same way, and the front, their separator, comes after both.
"""

import numpy as np
import scipy.sparse as sp

from core.arrays import Ints
from core.compiled import compiled, stage

_SMALLEST_PART = 4
_IMBALANCE, _IMBALANCE_OF_LARGE_PARTS = 0.5, 0.04
"""By what share of a part its two sides may differ. Threads will share the large ones."""


def nested_dissection(adjacency: sp.csr_array) -> Ints:
    starts, neighbours = adjacency.indptr.astype(np.uint32), adjacency.indices.astype(np.uint32)
    order = np.arange(len(starts) - 1, dtype=np.uint32)
    _dissect(starts, neighbours, order, *np.zeros((4, len(starts)), np.uint32))
    return order.astype(np.int64)


@compiled
def _dissect(
    starts: Ints, neighbours: Ints, order: Ints, searches: Ints, queue: Ints, fronts: Ints, best: Ints
) -> None:
    waiting, search = [(0, len(order))], 0
    while waiting:
        start, end = waiting.pop()
        size = end - start
        if size < _SMALLEST_PART:
            continue
        allowed = (_IMBALANCE_OF_LARGE_PARTS if 6 * size > len(order) else _IMBALANCE) * size + 1
        source, lowest, left, cut = order[start], np.inf, 0, 0
        for attempt in range(4 if size > 256 else 2):
            search += 2
            _search(starts, neighbours, order[start:end], source, search, searches, queue, fronts)
            is_better = False
            for done in range(1, size):
                reached = int(np.int64(fronts[done]))
                excess = max(abs(done - (size - reached)) - allowed, 0)
                cost = excess + (reached - done + 0.5) / (done * (size - reached) + 1) / 4
                if cost < lowest:
                    lowest, left, cut, is_better = cost, done, reached, True
            for position in range(size if is_better else 0):
                best[position] = queue[position]
            # From the far end, and then from the side, where the best cut so far begins.
            source = best[left] if attempt == 1 else queue[size - 1]
        right = size - cut
        for position in range(size):
            if position < cut:
                order[start + position + (0 if position < left else right)] = best[position]
            else:
                order[start + left + size - 1 - position] = best[position]
        waiting.append((start, start + left))
        waiting.append((start + left, start + left + right))


@stage
def _search(
    starts: Ints,
    neighbours: Ints,
    members: Ints,
    source: int,
    search: int,
    searches: Ints,
    queue: Ints,
    fronts: Ints,
) -> None:
    """Queue `members` breadth first. The first n and their neighbours are the first `fronts[n]`."""
    for member in members:
        searches[member] = search
    size, unseen = 0, 0
    for done in range(len(members)):
        if done == size:  # The first piece, or the next.
            while searches[source] != search:
                source, unseen = members[unseen], unseen + 1
            queue[size], searches[source] = source, search + 1
            size += 1
        vertex = queue[done]
        for entry in range(starts[vertex], starts[vertex + 1]):
            # With no branch, which would be mispredicted half the time.
            neighbour = neighbours[entry]
            is_new = searches[neighbour] == search
            queue[size] = neighbour
            searches[neighbour] += is_new
            size += is_new
        fronts[done + 1] = size
