"""Smooth densities that are exactly zero outside their blobs."""

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.geometry.surface import Surface


def bump(distance: Floats) -> Floats:
    """(1 − d²)² for |d| < 1, scaled to a peak of 1."""
    values = np.maximum(1 - distance**2, 0) ** 2
    return values / values.max()


def blobs(surface: Surface, centres: ArrayLike, radius: ArrayLike) -> Floats:
    """A bump around each centre, with one radius or one each. A centre without z is a vertical line."""
    points = np.atleast_2d(np.asarray(centres, float))
    distances = np.linalg.norm(surface.vertices[:, None, : points.shape[1]] - points, axis=2)
    return bump((distances / np.asarray(radius)).min(axis=1))
