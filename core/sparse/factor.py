"""The LDLᵀ factors of shifted matrices, one in each SIMD lane, and their triangular solves."""

from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.compiled import stage
from core.parallel.lanes import add_to, load, store, zero_like

QUAD = 4
"""Consecutive columns often have the same rows. Four of them then share each row's index, load and store."""


class Factor(NamedTuple):
    """L by columns, block by block: entry p of column j is values[p] · scales[j].

    For float32 solves the values are int16, which halves the memory traffic that bounds them, and
    entries that are negligible in every lane are left out. That is harmless, because the methods
    solve for a correction to φ, so the error of one solve is removed by the next.
    """

    starts: Ints
    """(blocks, columns + 1, 2): of each column's own entries, and of the quads that end with it."""
    rows: Ints
    """(blocks, 2, entries): of the own entries, and of the quads."""
    values: Array
    """(blocks, 2, entries, lanes): likewise. A quad has its row's entries in four columns."""
    scales: Floats
    inverse_pivots: Floats


@stage
def substitute_forwards(factor: Factor, block: int, x: Floats, start: int, end: int) -> None:
    """The columns from `start` to `end` of x ← D⁻¹ L⁻¹ x, for one block of modes."""
    starts, rows, values = factor.starts[block], factor.rows[block, 0], factor.values[block, 0]
    quad_rows, quads, scales = factor.rows[block, 1], factor.values[block, 1], factor.scales[block]
    inverse_pivots = factor.inverse_pivots[block]
    a = b = c = d = zero_like(x)
    for j in range(np.uint64(start), np.uint64(end)):
        following = j + np.uint64(1)
        a, b, c, d = b, c, d, -scales[j] * load(x, j)
        store(x, j, load(x, j) * load(inverse_pivots, j))
        for entry in range(starts[j, 0], starts[following, 0]):
            add_to(x, rows[entry], d * load(values, entry))
        for quad in range(starts[j, 1], starts[following, 1]):
            at, row = QUAD * quad, quad_rows[quad]
            half = load(x, row) + a * load(quads, at) + b * load(quads, at + 1)
            store(x, row, half + c * load(quads, at + 2) + d * load(quads, at + 3))


@stage
def substitute_backwards(factor: Factor, block: int, x: Floats, start: int, end: int) -> None:
    """The same of x ← L⁻ᵀ x, from the last column down."""
    starts, rows, values = factor.starts[block], factor.rows[block, 0], factor.values[block, 0]
    quad_rows, quads, scales = factor.rows[block, 1], factor.values[block, 1], factor.scales[block]
    a = b = c = d = zero_like(x)  # The sums of this column, d, and of the three before it.
    for done in range(end - start):
        j = np.uint64(end - 1 - done)
        following = j + np.uint64(1)
        # Downwards, so that memory is read in one direction, and the entry that was just solved comes last.
        quad = np.int64(starts[following, 1])
        while quad > starts[j, 1]:
            quad -= 1
            at, known = QUAD * quad, load(x, quad_rows[np.uint64(quad)])
            d += known * load(quads, at + 3)
            c += known * load(quads, at + 2)
            b += known * load(quads, at + 1)
            a += known * load(quads, at)
        entry = np.int64(starts[following, 0])
        while entry > starts[j, 0]:
            entry -= 1
            d += load(values, entry) * load(x, rows[np.uint64(entry)])
        store(x, j, load(x, j) - scales[j] * d)
        a, b, c, d = zero_like(x), a, b, c
