"""Sampling the starting points of particles from a density."""

import numpy as np

from core.arrays import Array, Floats, Ints, weighted_quantiles
from core.geometry.paths.places import Places
from core.geometry.surface import Surface

_THINNEST, _MOST_LEFT_OUT = 1e-3, 2e-3
"""Mass under this share of the typical density is mostly the solver's noise, and counts as none; but never
more than this share of the mass."""
_NEGLIGIBLE = 1e-12
"""A share of the mass."""
_BITS = 10
_SPREAD_BITS = sum((np.arange(2**_BITS) >> bit & 1) << 3 * bit for bit in range(_BITS))
_PLASTIC = 1.324717957244746
"""Multiples of its reciprocal powers fill a square evenly."""


def has_mass(surface: Surface, density: Floats) -> Array:
    """A mask. The typical density is the one that half of the mass lies above."""
    typical, light = weighted_quantiles(density, density * surface.vertex_areas, 0.5, _MOST_LEFT_OUT)
    return (density >= min(_THINNEST * typical, light)) & (density > 0)


def triangle_masses(surface: Surface, density: Floats) -> Floats:
    return sum(density[corner] for corner in surface.triangles.T) * surface.face_areas / 3


def scattered(surface: Surface, masses: Floats, count: int) -> Places:
    """Places that each stand for an equal share of the triangles' masses. The same for the same arguments."""
    # Equal steps of mass along the curve leave none of the clumps and gaps of random draws.
    held = _along_a_curve(surface, np.flatnonzero(masses > 0))
    totals = np.cumsum(masses[held])
    return Places(
        held[np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])], spread_weights(count)
    )


def counts_for(masses: Floats, count: float, fewest: int) -> Ints:
    """About `count` particles in all, by the root of each triangle's mass, so that light parts are seen."""
    shares = masses / masses.sum()
    roots = np.sqrt(shares) * (shares > _NEGLIGIBLE)
    return np.maximum(np.rint(count * roots / roots.sum()), fewest * (roots > 0)).astype(int)


def sown(surface: Surface, counts: Ints) -> Places:
    """So many places in each triangle. Neighbours in the list are near on the surface."""
    held = _along_a_curve(surface, np.flatnonzero(counts))
    return Places(held.repeat(counts[held]), spread_weights(counts.sum()))


def _along_a_curve(surface: Surface, triangles: Ints) -> Ints:
    return triangles[curve_order(surface.vertices.take(surface.triangles[triangles].T, axis=0).sum(axis=0))]


def curve_order(points: Floats) -> Ints:
    """Along a Z-order curve."""
    points = points - points.min(axis=0)
    cells = (points * ((2**_BITS - 1) / (points.max() or 1))).astype(int)
    return np.argsort(np.take(_SPREAD_BITS, cells) @ [1, 2, 4], kind="stable")


def spread_weights(count: int) -> Floats:
    """(count, 3), barycentric. Any run of them covers a triangle evenly."""
    square = np.outer(np.arange(count) + 0.5, [1 / _PLASTIC, 1 / _PLASTIC**2]) % 1
    folded = np.where(square.sum(axis=1, keepdims=True) > 1, 1 - square, square)
    return np.column_stack([1 - folded.sum(axis=1), folded])
