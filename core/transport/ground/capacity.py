"""The capacity constraint on the density: its feasibility check, and fitting a density under it."""

import math
from collections.abc import Mapping

import numpy as np

from core.arrays import Floats, Ints
from core.errors import CapacityError

FULL = 0.95
"""From this share of the capacity up, a place counts as full."""
_ROUNDING = 1e-9
_MOST_SCALINGS = 50


def require_room(capacity: float, peaks: Mapping[str, float], mean: float) -> None:
    """`peaks` are those of the densities, by name, and `mean` is their mass over the open area.

    A crowd may move at any speed, so it gets through every door. Only the ends can be too dense.
    """
    name, peak = max(peaks.items(), key=lambda each: each[1])
    if peak <= capacity * (1 + _ROUNDING):
        return
    cause = (
        f"leaves no room: spread evenly over all the open ground, the mass has a density of {mean:.4g}"
        if capacity < mean
        else f"is under the peak of the {name} density"
    )
    unit = 10.0 ** (math.floor(math.log10(peak)) - 3)
    least = float(f"{math.ceil(peak / unit * (1 - _ROUNDING / 2)) * unit:.4g}")
    error = CapacityError(f"A capacity of {capacity:g} {cause}. Give {least:g} or more.")
    error.least = least
    raise error


def with_masses(density: Floats, areas: Floats, pieces: Ints, masses: Floats, capacity: float) -> Floats:
    """min(s · density₊, capacity), with the factor s that gives each piece its mass, if any does."""
    fitted = np.minimum(np.fmax(density, 0, dtype=np.float64), capacity)
    for _ in range(_MOST_SCALINGS):
        lacking = masses - np.bincount(pieces, fitted * areas, len(masses))
        can_change = (fitted < capacity) | (lacking < 0)[pieces]
        held = np.bincount(pieces, fitted * areas * can_change, len(masses))
        fitted *= 1 + (lacking / np.where(held > 0, held, np.inf))[pieces] * can_change
        if not fitted.max() > capacity:
            break
        np.minimum(fitted, capacity, out=fitted)
    return fitted
