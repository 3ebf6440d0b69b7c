"""Geodesics of Wasserstein–Fisher–Rao, which are straight lines in a cone over the surface.

A particle of mass m that has gone the way s is the complex number √m · exp(i s / 2δ) (Liero, Mielke and
Savaré). Beyond a right angle, which is the reach, it is cheaper to fade and to grow.
"""

from typing import NamedTuple, Self

import numpy as np

from core.arrays import Array, Floats

_LEAST_ANGLE = 1e-9


class Cone(NamedTuple):
    """The two ends of some particles, each for a unit of the mass that was sown."""

    starts: Floats
    goals: Array
    ratios: Floats
    """The mass of the other density that each stands for."""

    @classmethod
    def of(cls, own: Floats, other: Floats, ratios: Floats, angles: Floats) -> Self:
        """`own` and `other` are factors on the mass at the two ends."""
        ratios = ratios * (angles < np.pi / 2)
        return cls(
            np.sqrt(own), np.sqrt(other * ratios) * np.exp(1j * np.maximum(angles, _LEAST_ANGLE)), ratios
        )

    @property
    def peaks(self) -> Floats:
        """The most mass that each has, which is at an end."""
        return np.maximum(self.starts, np.abs(self.goals)) ** 2 + 1e-300

    def shares_at(self, time: Floats | float) -> Floats:
        """Of its way, that each has gone."""
        shares = np.angle(self._points_at(time)) / np.maximum(np.angle(self.goals), _LEAST_ANGLE)
        return np.clip(shares, 0, 1) * (self.ratios > 0)

    def masses_at(self, time: Floats | float) -> Floats:
        points = self._points_at(time)
        return points.real**2 + points.imag**2

    def rates(self, time: float) -> Floats:
        """Of their growth."""
        points = self._points_at(time)
        return 2 * ((self.goals - self.starts) * points.conj()).real / (np.abs(points) ** 2 + 1e-300)

    def _points_at(self, time: Floats | float) -> Array:
        return (1 - time) * self.starts + time * self.goals
