"""Sampling the starting points of particles from a density."""

import numpy as np

from core.arrays import Floats
from core.geometry.paths.places import Places
from core.geometry.surface import Surface

_BITS = 10
_SPREAD_BITS = sum((np.arange(2**_BITS) >> bit & 1) << 3 * bit for bit in range(_BITS))
_PLASTIC = 1.324717957244746
"""Multiples of its reciprocal powers fill a square evenly."""


def scattered(surface: Surface, density: Floats, count: int) -> Places:
    """Places that each stand for an equal share of the mass. The same for the same arguments."""
    masses = sum(density[corner] for corner in surface.triangles.T) * surface.face_areas
    held = np.flatnonzero(masses > 0)
    # Equal steps of mass along a Z-order curve leave none of the clumps and gaps of random draws.
    centres = surface.vertices.take(surface.triangles[held].T, axis=0).sum(axis=0)
    centres -= centres.min(axis=0)
    cells = (centres * ((2**_BITS - 1) / (centres.max() or 1))).astype(int)
    held = held[np.argsort(np.take(_SPREAD_BITS, cells) @ [1, 2, 4], kind="stable")]
    totals = np.cumsum(masses[held])
    return Places(
        held[np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])], spread_weights(count)
    )


def spread_weights(count: int) -> Floats:
    """(count, 3), barycentric. Any run of them covers a triangle evenly."""
    square = np.outer(np.arange(count) + 0.5, [1 / _PLASTIC, 1 / _PLASTIC**2]) % 1
    folded = np.where(square.sum(axis=1, keepdims=True) > 1, 1 - square, square)
    return np.column_stack([1 - folded.sum(axis=1), folded])
