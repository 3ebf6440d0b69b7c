"""Sharing an elimination tree among threads.

Subtrees can be eliminated independently, and no edge joins them. They are dealt out to patches of about
equal work. What is above them, the separators, is left to one thread.
"""

import heapq

import numpy as np

from core.arrays import Ints
from core.sparse.elimination import Tree, subtree_sums

_WORK_A_VERTEX = 35
"""What an iteration does for a vertex outside the factor, in entries of the factor."""
_LARGEST_SUBTREES = 1.05, 0.9, 0.7, 0.5, 0.3
"""The bounds to try, in even shares of the work."""


def partition(tree: Tree, patches: int) -> tuple[Tree, Ints]:
    """The tree patch by patch, with the separators last; and the `patches` + 1 starts of those groups."""
    work = subtree_sums(tree.parents, tree.column_sizes + _WORK_A_VERTEX)
    above, even = np.append(work, np.inf)[tree.parents], work[tree.parents < 0].sum() / patches

    def dealt(bound: float) -> tuple[int, list[tuple[int, int]]]:
        """The time that it takes, and the patch of each subtree's root."""
        roots = np.flatnonzero((work <= bound) & (above > bound))
        roots = roots[np.argsort(-work[roots], kind="stable")]
        loads, owners = [(0, patch) for patch in range(patches)], []
        for root, size in zip(roots.tolist(), work[roots].tolist(), strict=True):
            load, patch = loads[0]
            heapq.heapreplace(loads, (load + size, patch))
            owners.append((root, patch))
        return max(loads)[0] + tree.column_sizes[work > bound].sum(), owners

    patch_of, sizes = np.full(len(work), patches), subtree_sums(tree.parents, np.ones_like(work))
    candidates = (dealt(max(share * even, work.min())) for share in _LARGEST_SUBTREES)
    for root, patch in min(candidates, key=lambda candidate: candidate[0])[1]:
        patch_of[root + 1 - sizes[root] : root + 1] = patch
    by_patch = np.argsort(patch_of, kind="stable")
    return tree.reordered(by_patch), np.searchsorted(patch_of[by_patch], np.arange(patches + 1))
