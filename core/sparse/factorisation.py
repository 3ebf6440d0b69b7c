"""One sparse LDLᵀ of K + λ M for 16 values of λ at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import DTypeLike

from core.arrays import Floats, Ints
from core.compiled import inlined, kernel, stage
from core.parallel.lanes import (
    WIDTH,
    Lanes,
    add_to,
    aligned_zeros,
    largest,
    load,
    maximum,
    minimum,
    square_root,
    store,
    zero_like,
)
from core.parallel.team import TaskQueue, Team, claim, finish_and_claim
from core.sparse.elimination import Pattern, Tree, factor_pattern
from core.sparse.factor import Factor

_WORK_BETWEEN_CHECKS = 4e6
"""Vector operations: a few hundredths of a second."""
WORKSPACE_BYTES = 150_000_000
"""Blocks are factorised side by side as far as their exact factors fit in this."""
_PANEL = 6
_IGNORED = 1e-6
"""An inexact factor skips an update that is below this share of λ times the area."""
_INT16_RANGE = 32000
_NEGLIGIBLE = 0.005
"""An entry e of column j may go if d_j e² is below the square of this, times (1 + λ) times the area of j."""


class _Matrix(NamedTuple):
    starts: Ints
    rows: Ints
    stiffness: Floats
    areas: Floats


class _Workspace(NamedTuple):
    """The exact factors of the blocks that are being worked on, one a thread."""

    values: Floats
    pivots: Floats
    panel: Floats
    """The columns that are being formed, with only the rows that they have."""
    places: Ints
    """Where each of those rows is."""


def factorise(
    sparse: sp.csr_array,
    tree: Tree,
    areas: Floats,
    shifts: Floats,
    dtype: DTypeLike,
    team: Team,
    checkpoint: Callable[[], None],
) -> Factor:
    """Factorise K + λ M for each λ of `shifts` (blocks, 16). λ = 0 pins one vertex of each piece."""
    matrix = _Matrix(sparse.indptr.astype(int), sparse.indices.astype(int), sparse.data, areas)
    pattern = factor_pattern(sparse, tree)
    blocks, count, entries = len(shifts), len(areas), len(pattern.rows)
    exact = np.dtype(dtype) == np.float64
    factor = Factor(
        np.zeros((blocks, count + 1), np.uint32),
        np.zeros((blocks, entries), np.uint32),
        aligned_zeros((blocks, entries, WIDTH), dtype if exact else np.int16),
        np.zeros((blocks, count), dtype),
        aligned_zeros((blocks, count, WIDTH), dtype),
    )
    at_once = min(team.size, blocks, max(WORKSPACE_BYTES // (8 * WIDTH * entries + 1), 1))
    height = _PANEL + int(np.diff(pattern.column_starts).max())
    work = _Workspace(
        aligned_zeros((at_once, entries, WIDTH), float),
        aligned_zeros((at_once, count, WIDTH), float),
        aligned_zeros((at_once, _PANEL, height, WIDTH), float),
        np.zeros((at_once, count), np.uint32),
    )
    effort = np.cumsum(np.diff(pattern.column_starts) ** 2 / 2 + 100)
    cuts = np.searchsorted(effort, np.arange(_WORK_BETWEEN_CHECKS, effort[-1], _WORK_BETWEEN_CHECKS)).tolist()
    for first in range(0, blocks, at_once):
        for start, end in zip([0, *cuts], [*cuts, count], strict=True):
            checkpoint()
            arguments = matrix, pattern, shifts, work, factor, exact, first, start, end
            team.run(_factorise_columns, 1, *arguments, parts=min(at_once, blocks - first))
    return factor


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
        block = first_block + part
        values, pivots, panel, places = (
            work.values[part],
            work.pivots[part],
            work.panel[part],
            work.places[part],
        )
        first = start
        while first < end:
            last = _open_panel(pattern, places, first, end)
            _update_panel(matrix, pattern, shifts[block], exact, values, pivots, panel, places, first, last)
            for j in range(first, last + 1):
                _eliminate(matrix, pattern, shifts[block], values, pivots, panel, places, j, last)
                allowed = _NEGLIGIBLE**2 * matrix.areas[j] * (1 + load(shifts, block)) / load(pivots, j)
                _keep_column(pattern, values, factor, exact, minimum(allowed, _NEGLIGIBLE**2), block, j)
                store(factor.inverse_pivots[block], j, 1 / load(pivots, j))
                if shifts[block, 0] == 0 and pattern.column_starts[j] == pattern.column_starts[j + 1]:
                    factor.inverse_pivots[block, j, 0] = (
                        0  # The last vertex of a piece, in the singular mode.
                    )
            first = last + 1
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
    shifts: Floats,
    exact: bool,
    values: Floats,
    pivots: Floats,
    panel: Floats,
    places: Ints,
    first: int,
    last: int,
) -> None:
    """Subtract every earlier column from the whole panel at once, while that column is in the cache."""
    for j in range(first, last + 1):
        for entry in range(pattern.row_starts[j], pattern.row_starts[j + 1]):
            k, position = int(np.int64(pattern.columns[entry])), int(np.int64(pattern.positions[entry]))
            if k < first and (position == pattern.column_starts[k] or pattern.rows[position - 1] < first):
                # In the high modes, most of a large factor is next to nothing.
                ignored = 0.0 if exact else _IGNORED * shifts[0] * matrix.areas[j]
                _subtract(pattern, values, pivots, panel, places, k, position, last, ignored)


@inlined
def _subtract(
    pattern: Pattern,
    values: Floats,
    pivots: Floats,
    panel: Floats,
    places: Ints,
    k: int,
    position: int,
    last: int,
    ignored: float,
) -> None:
    """Take L_ik d_k L_jk from each column j of the panel that column k has from `position` on."""
    end = pattern.column_starts[k + 1]
    while position < end and pattern.rows[position] <= last:
        column, weight = panel[places[pattern.rows[position]]], 0 - load(values, position) * load(pivots, k)
        if ignored == 0 or largest(weight * weight) > ignored * ignored:
            for below in range(np.uint32(position), np.uint32(end)):
                add_to(column, places[pattern.rows[below]], weight * load(values, below))
        position += 1


@stage
def _eliminate(
    matrix: _Matrix,
    pattern: Pattern,
    shifts: Floats,
    values: Floats,
    pivots: Floats,
    panel: Floats,
    places: Ints,
    j: int,
    last: int,
) -> None:
    """d_j L_ij = (K + λM)_ij − Σ_k L_ik d_k L_jk for i ≥ j. It leaves its column of the panel zero."""
    column, diagonal = panel[places[j]], load(shifts, 0) * matrix.areas[j]
    for entry in range(matrix.starts[j], matrix.starts[j + 1]):
        if matrix.rows[entry] == j:
            diagonal += matrix.stiffness[entry]
        elif matrix.rows[entry] > j:
            add_to(column, places[matrix.rows[entry]], matrix.stiffness[entry])
    store(pivots, j, maximum(diagonal + load(column, places[j]), 1e-15 * diagonal))
    store(column, places[j], 0)
    inverse = 1 / load(pivots, j)
    for entry in range(pattern.column_starts[j], pattern.column_starts[j + 1]):
        store(values, entry, inverse * load(column, places[pattern.rows[entry]]))
        store(column, places[pattern.rows[entry]], 0)
    _subtract(pattern, values, pivots, panel, places, j, pattern.column_starts[j], last, 0.0)


@stage
def _keep_column(
    pattern: Pattern, values: Floats, factor: Factor, exact: bool, allowed: Lanes, block: int, j: int
) -> None:
    """Copy column j, passing each rounding error on, since the smooth modes hang on the column's sum."""
    start, end = pattern.column_starts[j], pattern.column_starts[j + 1]
    peak = zero_like(values) + 1e-20
    for entry in range(start, end):
        peak = maximum(peak, maximum(load(values, entry), 0 - load(values, entry)))
    factor.scales[block, j] = 1 if exact else largest(peak + square_root(allowed)) / _INT16_RANGE
    units = 1 / np.float64(factor.scales[block, j])
    kept, size, owed = factor.values[block], np.int64(factor.starts[block, j]), zero_like(values)
    for entry in range(start, end):
        owed += load(values, entry)
        if exact or largest(owed * owed - allowed) > 0:
            store(kept, size, owed * units)
            owed -= load(kept, size) * factor.scales[block, j]
            factor.rows[block, size] = pattern.rows[entry]
            size += 1
    factor.starts[block, j + 1] = size
