"""The order in which vertices are eliminated, and the pattern of the factor that it gives."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spilu

from core.arrays import Ints
from core.compiled import compiled
from core.sparse.dissection import nested_dissection

_DISSECT_FROM, _ONLY_DISSECT_FROM = 8_000, 100_000


class Pattern(NamedTuple):
    """The sparsity pattern of L below its diagonal."""

    column_starts: Ints
    rows: Ints
    row_starts: Ints
    columns: Ints
    positions: Ints
    """For each entry in row order, its place in column order."""


class Tree(NamedTuple):
    """An elimination tree. Each vertex comes before its parent."""

    order: Ints
    """The vertex at each position."""
    parents: Ints
    """−1 marks a root."""
    column_sizes: Ints

    def reordered(self, positions: Ints) -> "Tree":
        """In another order that also has each vertex before its parent, and so gives the same factor."""
        parents = np.append(np.argsort(positions), -1)[self.parents[positions]]
        return Tree(self.order[positions], parents, self.column_sizes[positions])


def elimination_tree(adjacency: sp.csr_array) -> Tree:
    """Of minimum degree, which suits shapes with limbs, or of nested dissection if that fills in less.

    The tree is in post-order, so that each subtree is a range, and neighbours lie close.

    Both order the mesh's edges, not the stiffness matrix: right angles give exact zeros there, and an
    order made without them was 25 times slower on a square grid.
    """
    count = adjacency.shape[0]
    orderings = [_minimum_degree] if count < _ONLY_DISSECT_FROM else []
    if count > _DISSECT_FROM:
        orderings.append(nested_dissection)
    trees = (_tree(adjacency, ordering(adjacency)) for ordering in orderings)
    return min(trees, key=lambda tree: tree.column_sizes.sum())


def _minimum_degree(adjacency: sp.csr_array) -> Ints:
    # SciPy offers the ordering only with a factorisation, so ask for one that drops everything.
    dominant = sp.csc_array(adjacency * 1e-9 + sp.eye_array(adjacency.shape[0]))
    options = {"SymmetricMode": True, "Equil": False}
    return np.argsort(spilu(dominant, 0.5, 1, None, "MMD_AT_PLUS_A", 0.0, 1, 1, options).perm_c)


def _tree(adjacency: sp.csr_array, order: Ints) -> Tree:
    graph = _graph(adjacency[order][:, order])
    parents = _parents(*graph)
    post = _post_order(parents, subtree_sums(parents, np.ones_like(parents)))
    return Tree(order, parents, _column_sizes(*graph, parents)).reordered(post)


def factor_pattern(matrix: sp.csr_array, tree: Tree) -> Pattern:
    """The pattern of L for a symmetric matrix on the mesh's edges that is already in the tree's order."""
    column_starts = np.append(0, np.cumsum(tree.column_sizes))
    rows, columns, positions = np.empty((3, column_starts[-1]), np.uint32)
    pattern = Pattern(column_starts, rows, np.zeros_like(column_starts), columns, positions)
    _fill(*_graph(matrix), tree.parents, pattern)
    return pattern


def _graph(matrix: sp.csr_array) -> tuple[Ints, Ints]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)


@compiled
def _parents(starts: Ints, neighbours: Ints) -> Ints:
    """The elimination tree; −1 marks a root."""
    count = len(starts) - 1
    parents, shortcuts = np.full(count, -1), np.full(count, -1)
    for row in range(count):
        for entry in range(starts[row], starts[row + 1]):
            node = neighbours[entry]
            while 0 <= node < row:
                above = shortcuts[node]
                shortcuts[node] = row
                if above < 0:
                    parents[node] = row
                node = above
    return parents


@compiled
def subtree_sums(parents: Ints, values: Ints) -> Ints:
    sums = np.full(len(parents) + 1, 0)  # The extra last one, which −1 indexes, takes the roots'.
    for node in range(len(parents)):
        sums[node] += values[node]
        sums[parents[node]] += sums[node]
    return sums[:-1]


@compiled
def _post_order(parents: Ints, sizes: Ints) -> Ints:
    count = len(parents)
    # The extra last node, which −1 indexes, is the parent of every root.
    free, order = np.full(count + 1, count), np.full(count, 0)
    for node in range(count - 1, -1, -1):
        free[node] = free[parents[node]] - 1
        free[parents[node]] -= sizes[node]
        order[free[node]] = node
    return order


@compiled
def _column_sizes(starts: Ints, neighbours: Ints, parents: Ints) -> Ints:
    """Row i of L holds the tree's paths from i's earlier neighbours up to i."""
    sizes, seen = np.full(len(parents), 0), np.full(len(parents), -1)
    for row in range(len(parents)):
        for entry in range(starts[row], starts[row + 1]):
            node = neighbours[entry]
            while node < row and seen[node] != row:
                seen[node] = row
                sizes[node] += 1
                node = parents[node]
    return sizes


@compiled
def _fill(starts: Ints, neighbours: Ints, parents: Ints, pattern: Pattern) -> None:
    filled, seen, size = np.full(len(parents), 0), np.full(len(parents), -1), 0
    for row in range(len(parents)):
        for entry in range(starts[row], starts[row + 1]):
            node = neighbours[entry]
            while node < row and seen[node] != row:
                position = pattern.column_starts[node] + filled[node]
                pattern.rows[position], pattern.columns[size], pattern.positions[size] = row, node, position
                seen[node] = row
                filled[node] += 1
                size += 1
                node = parents[node]
        pattern.row_starts[row + 1] = size
