"""One sparse LDLᵀ of K + λ M for as many values of λ as there are lanes.

The rows of K add up to 0, so those of each Schur complement have known sums. A pivot is taken from that sum
and the column below it, as Grassmann, Taksar and Heyman do. That loses nothing to cancellation however small
λ is, and so float32 is enough for a factor that is kept in 16 bits.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import DTypeLike

from core.arrays import Floats, Ints
from core.compiled import kernel, stage
from core.parallel.lanes import add_to, aligned_zeros, largest, load, maximum, minimum, store, zero_like
from core.parallel.team import TaskQueue, Team, claim, finish_and_claim
from core.sparse.compression import LEAST_IN_A_QUAD, keep_columns
from core.sparse.elimination import Pattern, Tree, factor_pattern
from core.sparse.factor import QUAD, Factor

_WORK_BETWEEN_CHECKS = 8e6
"""Vector operations: a few hundredths of a second."""
WORKSPACE_BYTES = 150_000_000
"""Blocks are factorised side by side as far as their whole factors fit in this."""
_PANEL = 12
"""The most columns that are formed together."""
_GROUP = 8
"""The most columns that are subtracted from them together."""
_IGNORED = 1e-6
"""An inexact factor skips an update that is below this share of λ times the area."""
_FLUSH = 1e-9
"""Adding this and taking it away turns a tiny entry into 0, before its products can be slow subnormals."""
_NEGLIGIBLE = 0.005
"""An entry e of column j may go if d_j e² is below the square of this, times (1 + λ) times the area of j."""


class _Matrix(NamedTuple):
    starts: Ints
    rows: Ints
    stiffness: Floats
    areas: Floats
    group_sizes: Ints
    """At the first of some consecutive columns of L that have the same rows, their number; otherwise 0."""


class _Workspace(NamedTuple):
    """The whole factors of the blocks that are being worked on, one a thread."""

    values: Floats
    pivots: Floats
    """Until a column is eliminated, the sum of its row."""
    panel: Floats
    """The columns that are being formed, with only the rows that they have."""
    places: Ints
    """Where each of those rows is."""
    weights: Floats
    """−L_jk d_k, for the columns k of one group."""
    quad_of: Ints


def factorise(
    sparse: sp.csr_array,
    tree: Tree,
    areas: Floats,
    shifts: Floats,
    ranges: Ints,
    dtype: DTypeLike,
    team: Team,
    checkpoint: Callable[[], None],
) -> Factor:
    """Factorise K + λ M for each λ of `shifts` (blocks, lanes). λ = 0 pins one vertex of each piece.

    A substitution with the factor may start and end at the columns in `ranges`.
    """
    starts, rows = sparse.indptr.astype(int), sparse.indices.astype(int)
    matrix = _Matrix(starts, rows, sparse.data, areas, _group_sizes(tree))
    pattern = factor_pattern(sparse, tree)
    (blocks, width), count, entries = shifts.shape, len(areas), len(pattern.rows)
    exact, shifts = np.dtype(dtype) == np.float64, shifts.astype(dtype)
    # Only the memory that the entries fill is touched.
    factor = Factor(
        np.zeros((blocks, count + 1, 2), np.uint32),
        np.zeros((blocks, 2, entries), np.uint32),
        aligned_zeros((blocks, 2, entries * QUAD // LEAST_IN_A_QUAD, width), dtype if exact else np.int16),
        np.zeros((blocks, count), dtype),
        aligned_zeros((blocks, count, width), dtype),
    )
    at_once = min(team.size, blocks, max(WORKSPACE_BYTES // (shifts[0].nbytes * entries + 1), 1))
    height = _PANEL + int(np.diff(pattern.column_starts).max())
    work = _Workspace(
        aligned_zeros((at_once, entries, width), dtype),
        aligned_zeros((at_once, count, width), dtype),
        aligned_zeros((at_once, _PANEL, height, width), dtype),
        np.zeros((at_once, count), np.uint32),
        aligned_zeros((at_once, _PANEL * _GROUP, width), dtype),
        np.zeros((at_once, count), np.int64),
    )
    effort = np.cumsum(np.diff(pattern.column_starts) ** 2 / 2 + 100)
    checks = np.searchsorted(effort, np.arange(_WORK_BETWEEN_CHECKS, effort[-1], _WORK_BETWEEN_CHECKS))
    cuts = np.unique(np.r_[0, checks, ranges, count]).tolist()
    for first in range(0, blocks, at_once):
        parts = min(at_once, blocks - first)
        np.multiply(shifts[first : first + parts, None], areas[:, None], out=work.pivots[:parts])
        for start, end in pairwise(cuts):
            checkpoint()
            arguments = matrix, pattern, shifts, work, factor, exact, first, start, end
            team.run(_factorise_columns, 1, *arguments, parts=parts)
    return factor


def _group_sizes(tree: Tree) -> Ints:
    """Supernodes, cut into groups of at most `_GROUP` columns."""
    columns = np.arange(len(tree.parents))
    goes_on = (tree.parents[:-1] == columns[1:]) & (np.diff(tree.column_sizes) == -1)
    supernode_starts = np.maximum.accumulate(columns * np.append(True, ~goes_on))
    firsts, sizes = np.flatnonzero((columns - supernode_starts) % _GROUP == 0), np.zeros_like(columns)
    sizes[firsts] = np.diff(firsts, append=len(columns))
    return sizes


@kernel
def _factorise_columns(
    queue: TaskQueue,
    matrix: _Matrix,
    pattern: Pattern,
    shifts: Floats,
    work: _Workspace,
    factor: Factor,
    exact: bool,
    first_block: int,
    start: int,
    end: int,
) -> None:
    step, part = claim(queue)
    while step >= 0:
        block, values, pivots = first_block + part, work.values[part], work.pivots[part]
        panel, places, weights = work.panel[part], work.places[part], work.weights[part]
        first, ignored = start, 0.0 if exact else _IGNORED * shifts[block, 0]
        while first < end:
            last = _open_panel(pattern, places, first, end)
            _update_panel(matrix, pattern, ignored, values, pivots, panel, places, weights, first, last)
            for j in range(first, last + 1):
                _eliminate(matrix, pattern, 0.0 if exact else _FLUSH, values, pivots, panel, places, j)
                position = pattern.column_starts[j]
                _subtract(pattern, values, pivots, panel, places, weights, j, j + 1, position, last, 0.0)
                store(factor.inverse_pivots[block], j, 1 / load(pivots, j))
                if shifts[block, 0] == 0 and position == pattern.column_starts[j + 1]:
                    factor.inverse_pivots[block, j, 0] = (
                        0  # The last vertex of a piece, in the singular mode.
                    )
            while first <= last:
                size = 1 if (last + 1 - first) % QUAD else QUAD
                for j in range(first, first + size):
                    allowed = minimum(matrix.areas[j] * (1 + load(shifts, block)) / load(pivots, j), 1)
                    store(weights, j - first, _NEGLIGIBLE**2 * allowed)
                quad_of = work.quad_of[part]
                keep_columns(pattern, values, weights, exact, quad_of, factor, block, first, first + size - 1)
                first += size
        step, part = finish_and_claim(queue)


@stage
def _open_panel(pattern: Pattern, places: Ints, first: int, end: int) -> int:
    """The last of a few columns, each the parent of the one before, so that the last has all their rows."""
    starts, last = pattern.column_starts, first
    while (
        last + 1 < min(first + _PANEL, end)
        and starts[last] < starts[last + 1]
        and pattern.rows[starts[last]] == last + 1
    ):
        last += 1
    for j in range(first, last + 1):
        places[j] = j - first
    for entry in range(starts[last], starts[last + 1]):
        places[pattern.rows[entry]] = _PANEL + entry - starts[last]
    return last


@stage
def _update_panel(
    matrix: _Matrix,
    pattern: Pattern,
    ignored: float,
    values: Floats,
    pivots: Floats,
    panel: Floats,
    places: Ints,
    weights: Floats,
    first: int,
    last: int,
) -> None:
    """Subtract each group of earlier columns from the whole panel at once."""
    for j in range(first, last + 1):
        for entry in range(pattern.row_starts[j], pattern.row_starts[j + 1]):
            k, position = int(np.int64(pattern.columns[entry])), int(np.int64(pattern.positions[entry]))
            end = min(k + matrix.group_sizes[k], first)
            if k < end and (position == pattern.column_starts[k] or pattern.rows[position - 1] < first):
                least = ignored * matrix.areas[j]
                _subtract(pattern, values, pivots, panel, places, weights, k, end, position, last, least)


@stage
def _subtract(
    pattern: Pattern,
    values: Floats,
    pivots: Floats,
    panel: Floats,
    places: Ints,
    weights: Floats,
    start: int,
    end: int,
    position: int,
    last: int,
    least: float,
) -> None:
    """Take Σ L_ik d_k L_jk, over the group from `start` to `end`, from each column j of the panel.

    The rows i and j are those of column `start` from `position` on. Every column of the group ends with them,
    so they are counted from its end. Two rows are done at a time, while their entries are in the cache.
    The panel on and above its diagonal gets sums too, which `_eliminate` does not read.
    """
    ends, count, targets, peak = pattern.column_starts[start + 1 : end + 1], end - start, 0, zero_like(values)
    height, rows = ends[0] - position, pattern.rows[position:]
    while targets < height and rows[targets] <= last:
        for k in range(count):
            weight = 0 - load(values, ends[k] - height + targets) * load(pivots, start + k)
            store(weights, targets * _GROUP + k, weight)
            peak = maximum(peak, weight * weight)
        targets += 1
    if largest(peak) < least * least:  # In the high modes, most of a large factor is next to nothing.
        return
    for row in range(0, height if targets else 0, 2):
        other = min(row + 1, height - 1)
        upper, lower = places[rows[np.uint64(row)]], places[rows[np.uint64(other)]]
        for target in range(targets):
            column = panel[places[rows[target]]]
            a, b = load(column, upper), load(column, lower)
            for k in range(count):
                weight = load(weights, target * _GROUP + k)
                a += weight * load(values, ends[k] - height + row)
                b += weight * load(values, ends[k] - height + other)
            store(column, upper, a)
            store(column, lower, b)


@stage
def _eliminate(
    matrix: _Matrix,
    pattern: Pattern,
    flush: float,
    values: Floats,
    pivots: Floats,
    panel: Floats,
    places: Ints,
    j: int,
) -> None:
    """d_j L_ij = K_ij − Σ_k L_ik d_k L_jk for i > j. It leaves that part of the panel zero."""
    column, start, end = panel[places[j]], pattern.column_starts[j], pattern.column_starts[j + 1]
    diagonal, below, row_sum = 0.0, zero_like(values), load(pivots, j)
    for entry in range(matrix.starts[j], matrix.starts[j + 1]):
        if matrix.rows[entry] == j:
            diagonal = matrix.stiffness[entry]
        elif matrix.rows[entry] > j:
            add_to(column, places[matrix.rows[entry]], matrix.stiffness[entry])
    for entry in range(start, end):
        below += load(column, places[pattern.rows[entry]])
    store(pivots, j, maximum(row_sum - below, 1e-15 * diagonal))
    inverse = 1 / load(pivots, j)
    for entry in range(start, end):
        row = pattern.rows[entry]
        value = inverse * load(column, places[row]) + flush - flush
        store(values, entry, value)
        store(column, places[row], 0)
        add_to(pivots, row, 0 - value * row_sum)
