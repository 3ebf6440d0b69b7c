"""Quantiles of values that count by their weights, such as the mass at each vertex."""

import numpy as np

from core.arrays import Floats


def weighted_quantiles(values: Floats, weights: Floats, *shares: float) -> Floats:
    """For each share, the least of `values` that this share of the weight stays within."""
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return values[order[np.searchsorted(totals, totals[-1] * np.array(shares))]]
