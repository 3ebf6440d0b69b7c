"""Births and deaths of particles, where mass may grow and decay.

Mass that appears from nothing is not there at t = 0, nor is mass that fades at t = 1. But halfway, every path
holds at least a quarter of the most that it ever does. So paths are found from there, in both directions. The
mass on a path goes with exp ∫ g dt, and its particle is alive while that is above a level of its own.
"""

import numpy as np

from core.arrays import Array, Floats, Ints

CANDIDATES = 4
"""Paths that are tried for each particle."""
_GOLDEN = (5**0.5 - 1) / 2


def relative_masses(rates: Floats, times: Floats) -> Floats:
    """(times, count): the mass on each path over its mass halfway, of the growth rates along it."""
    gains = np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(times)[:, None], axis=0)
    logarithms = np.vstack([np.zeros_like(rates[0]), gains])
    # The cap is for an unfinished solve, whose rates can be wild.
    return np.exp(np.minimum(logarithms - logarithms[np.searchsorted(times, 0.5)], 2.0))


def chosen(peaks: Floats, count: int) -> Ints:
    """Paths in proportion to the most mass that they hold, so that every particle stands for as much."""
    totals = np.cumsum(peaks)
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])


def are_alive(masses: Floats, numbers: Ints) -> Array:
    """Like `masses`, which are shares of each particle's most. Neighbouring numbers get levels far apart."""
    return masses > (numbers + 0.5) * _GOLDEN % 1
