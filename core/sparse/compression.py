"""Compressing the computed columns of L into a `Factor`: rounded, sparsified, and grouped in fours."""

import numpy as np

from core.arrays import Floats, Ints
from core.compiled import stage
from core.parallel.lanes import Lanes, largest, load, maximum, square_root, store, zero_like
from core.sparse.elimination import Pattern
from core.sparse.factor import QUAD, Factor

LEAST_IN_A_QUAD = 3
"""The entries that a row must have in four columns."""
_INT16_RANGE = 32000
_OWN = -1


@stage
def keep_columns(
    pattern: Pattern,
    values: Floats,
    allowed: Floats,
    exact: bool,
    quad_of: Ints,
    factor: Factor,
    block: int,
    first: int,
    last: int,
) -> None:
    """One column, or four, each the parent of the one before.

    Row k of `allowed` is the square of what may be dropped from column `first` + k. `quad_of` is scratch.
    """
    starts, rows, quads = pattern.column_starts, pattern.rows, np.int64(factor.starts[block, first, 1])
    for entry in range(starts[last], starts[last + 1]):
        quad_of[rows[entry]] = 0
    for j in range(first, last + 1 if first < last else first):  # Count each row's entries that matter.
        for entry in range(starts[j], starts[j + 1]):
            value = load(values, entry)
            quad_of[rows[entry]] += exact or largest(value * value - load(allowed, j - first)) > 0
    for j in range(first, last + 1):
        factor.starts[block, j, 1], quad_of[j] = quads, _OWN
    for entry in range(starts[last], starts[last + 1]):
        row = rows[entry]
        if quad_of[row] < LEAST_IN_A_QUAD:
            quad_of[row] = _OWN
        else:
            quad_of[row], factor.rows[block, 1, quads] = quads, row
            quads += 1
    factor.starts[block, last + 1, 1] = quads
    for j in range(first, last + 1):
        _keep_column(pattern, values, load(allowed, j - first), exact, quad_of, factor, block, j, j - first)


@stage
def _keep_column(
    pattern: Pattern,
    values: Floats,
    allowed: Lanes,
    exact: bool,
    quad_of: Ints,
    factor: Factor,
    block: int,
    j: int,
    place: int,
) -> None:
    """Each rounding error is passed on to the next entry, since the smooth modes hang on the column's sum."""
    start, end = pattern.column_starts[j], pattern.column_starts[j + 1]
    peak = zero_like(values) + 1e-20
    for entry in range(start, end):
        peak = maximum(peak, maximum(load(values, entry), 0 - load(values, entry)))
    factor.scales[block, j] = 1 if exact else largest(peak + square_root(allowed)) / _INT16_RANGE
    units, kept = 1 / np.float64(factor.scales[block, j]), factor.values[block]
    size, owed = np.int64(factor.starts[block, j, 0]), zero_like(values)
    for entry in range(start, end):
        owed += load(values, entry)
        row = pattern.rows[entry]
        if quad_of[row] != _OWN:
            at = kept.shape[1] + QUAD * quad_of[row] + place
        elif exact or largest(owed * owed - allowed) > 0:
            at, factor.rows[block, 0, size] = size, row
            size += 1
        else:
            continue
        store(kept, at, owed * units)
        owed -= load(kept, at) * factor.scales[block, j]
    factor.starts[block, j + 1, 0] = size
