"""The order in which vertices are eliminated, and the pattern of the factor that it gives."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spilu

from core.arrays import Ints
from core.compiled import compiled


class Pattern(NamedTuple):
    """Where L has entries below its diagonal."""

    column_starts: Ints
    rows: Ints
    row_starts: Ints
    columns: Ints
    positions: Ints
    """For each entry in row order, its place in column order."""


def elimination_order(adjacency: sp.csr_array) -> Ints:
    """Minimum degree, then post-ordered so that neighbours lie close in memory.

    It orders the mesh's edges, not the stiffness matrix: right angles give exact zeros there, and an
    order made without them was 25 times slower on a square grid.
    """
    # SciPy offers the ordering only with a factorisation, so ask for one that drops everything.
    dominant = sp.csc_array(adjacency * 1e-9 + sp.eye_array(adjacency.shape[0]))
    options = {"SymmetricMode": True, "Equil": False}
    factor = spilu(dominant, 0.5, 1, None, "MMD_AT_PLUS_A", 0.0, 1, 1, options)
    order = np.argsort(factor.perm_c)
    ordered = adjacency[order][:, order]
    return order[_post_order(_parents(*_graph(ordered)))]


def factor_pattern(matrix: sp.csr_array) -> Pattern:
    """The pattern of L for a symmetric matrix that is already in elimination order."""
    starts, neighbours = _graph(matrix)
    row_starts, columns = _row_patterns(starts, neighbours, _parents(starts, neighbours))
    column_starts, rows, positions = _transposed(row_starts, columns)
    return Pattern(column_starts, rows, row_starts, columns, positions)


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
def _post_order(parents: Ints) -> Ints:
    count = len(parents)
    # The extra last node, which −1 indexes, is the parent of every root.
    sizes, free = np.full(count + 1, 1), np.full(count + 1, count)
    for node in range(count):
        sizes[parents[node]] += sizes[node]
    order = np.full(count, 0)
    for node in range(count - 1, -1, -1):
        free[node] = free[parents[node]] - 1
        free[parents[node]] -= sizes[node]
        order[free[node]] = node
    return order


@compiled
def _row_patterns(starts: Ints, neighbours: Ints, parents: Ints) -> tuple[Ints, Ints]:
    """Row i of L holds the tree's paths from i's earlier neighbours up to i. Counts, then fills."""
    count = len(parents)
    row_starts, columns = np.full(count + 1, 0), np.empty(0, np.uint32)
    for filling in range(2):
        seen, size = np.full(count, -1), 0
        for row in range(count):
            for entry in range(starts[row], starts[row + 1]):
                node = neighbours[entry]
                while node < row and seen[node] != row:
                    seen[node] = row
                    if filling:
                        columns[size] = node
                    size += 1
                    node = parents[node]
            row_starts[row + 1] = size
        if not filling:
            columns = np.empty(size, np.uint32)
    return row_starts, columns


@compiled
def _transposed(row_starts: Ints, columns: Ints) -> tuple[Ints, Ints, Ints]:
    count = len(row_starts) - 1
    starts, filled = np.full(count + 1, 0), np.full(count, 0)
    for column in columns:
        starts[column + 1] += 1
    for column in range(count):
        starts[column + 1] += starts[column]
    rows, positions = np.empty(len(columns), np.uint32), np.empty(len(columns), np.uint32)
    for row in range(count):
        for entry in range(row_starts[row], row_starts[row + 1]):
            column = columns[entry]
            positions[entry] = starts[column] + filled[column]
            rows[positions[entry]] = row
            filled[column] += 1
    return starts, rows, positions
