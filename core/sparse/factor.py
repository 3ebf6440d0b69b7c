"""An LDLᵀ factor for 16 shifts at once, and solving with it."""

from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.compiled import stage
from core.parallel.lanes import add_to, load, store, zero_like


class Factor(NamedTuple):
    """L by columns, block by block: entry p of column j is values[p] · scales[j].

    For float32 solves the values are int16, which halves the memory traffic that bounds them, and
    entries that are negligible in every lane are left out. That is harmless, because the methods
    solve for a correction to φ, so the error of one solve is removed by the next.
    """

    starts: Ints
    rows: Ints
    values: Array
    scales: Floats
    inverse_pivots: Floats


@stage
def substitute_forwards(factor: Factor, block: int, x: Floats, start: int, end: int) -> None:
    """The columns from `start` to `end` of x ← L⁻¹ x, for one block of modes."""
    starts, rows, values = factor.starts[block], factor.rows[block], factor.values[block]
    scales = factor.scales[block]
    for j in range(np.uint64(start), np.uint64(end)):
        known = -scales[j] * load(x, j)
        for entry in range(starts[j], starts[j + np.uint64(1)]):
            add_to(x, rows[entry], known * load(values, entry))


@stage
def substitute_backwards(factor: Factor, block: int, x: Floats, start: int, end: int) -> None:
    """The same of x ← (DLᵀ)⁻¹ x, from the last column down."""
    starts, rows, values = factor.starts[block], factor.rows[block], factor.values[block]
    scales, inverse_pivots = factor.scales[block], factor.inverse_pivots[block]
    for done in range(end - start):
        j = np.uint64(end - 1 - done)
        # Two sums hide the latency of the additions; the entry that was just solved comes last.
        even, odd, last = zero_like(x), zero_like(x), np.int64(starts[j + np.uint64(1)]) - 1
        while last > starts[j]:
            even += load(values, last) * load(x, rows[np.uint64(last)])
            odd += load(values, last - 1) * load(x, rows[np.uint64(last - 1)])
            last -= 2
        if last == starts[j]:
            even += load(values, last) * load(x, rows[np.uint64(last)])
        store(x, j, load(x, j) * load(inverse_pivots, j) - scales[j] * (even + odd))
