"""What a unit of mass pays for a way of length d, and the prices at its two ends that cover this.

The prices −φ(x, 0) and φ(y, 1) add up to at most the cost d² / 2, with equality where mass goes from x to y.
With growth that holds for −2δ² log(1 − price / 2δ²), and the cost is −4δ² log cos(d / 2δ).
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats

_TINY = 1e-12


class WayCost(NamedTuple):
    growth: float
    """1 / δ, in the units of the lengths; 0 where mass is conserved."""

    def __call__(self, lengths: Floats) -> Floats:
        if not self.growth:
            return lengths**2 / 2
        return -2 / self._rate * np.log(np.maximum(np.cos(self._angle(lengths)), _TINY))

    def length_for(self, costs: Floats) -> Floats:
        """The inverse; 0 for a negative cost."""
        costs = np.maximum(costs, 0)
        if not self.growth:
            return np.sqrt(2 * costs)
        return 2 / self.growth * np.arcsin(np.sqrt(-np.expm1(-self._rate * costs)))

    def longer_of_two(self, extra_length: Floats, extra_cost: Floats) -> Floats:
        """The length of the longer of two ways that differ by so much."""
        if not self.growth:
            return extra_cost / extra_length + extra_length / 2
        angle = self._angle(extra_length)
        return (
            2 / self.growth * np.arctan2(np.exp(self._rate * extra_cost / 2) - np.cos(angle), np.sin(angle))
        )

    def additive(self, prices: Floats) -> Floats:
        """The form in which they add up."""
        if not self.growth:
            return prices
        return -np.log1p(-np.minimum(self._rate * prices, 1 - _TINY)) / self._rate

    def plain(self, additive: Floats) -> Floats:
        return -np.expm1(-self._rate * additive) / self._rate if self.growth else additive

    @property
    def _rate(self) -> float:
        return self.growth**2 / 2

    def _angle(self, lengths: Floats) -> Floats:
        return np.minimum(self.growth * lengths, math.pi) / 2
