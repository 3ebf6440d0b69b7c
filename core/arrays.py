"""The array types that pass between modules, a dot product, and weighted quantiles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


def dot(first: Floats, second: Floats) -> float:
    """Of two vectors, without BLAS: its threads spin long after a call, on the cores that a solve needs."""
    return float(np.einsum("i,i", first, second))


def weighted_quantiles(values: Floats, weights: Floats, *shares: float) -> Floats:
    """For each share, the least of `values` that this share of the weight stays within."""
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return values[order[np.searchsorted(totals, totals[-1] * np.array(shares))]]


def frozen(values: Any) -> Any:
    """An array that nobody can change: a read-only copy, unless it is one already."""
    if not (isinstance(values, np.ndarray) and values.flags.owndata and not values.flags.writeable):
        values = np.array(values, subok=True)
        values.flags.writeable = False
    return values
