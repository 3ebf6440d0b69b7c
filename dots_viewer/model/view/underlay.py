"""The grey map under the mass, such as the depth of a cortex's folds."""

import numpy as np

from core.arrays import Floats
from core.geometry.surface import Surface
from core.identity_cache import cached_by_identity

_LIKE_THE_FOLDS = 0.3
"""A correlation with the curvature."""


@cached_by_identity(1)
def darkness(surface: Surface, values: Floats) -> Floats:
    """From 0 to 1, and a half at the median. High values are dark, unless they mark the ridges.

    FreeSurfer's sulcal depth is positive in the folds, and the Human Connectome Project's is negative.
    """
    is_known = np.isfinite(values)
    if not is_known.any():
        return np.zeros(len(values))
    low, middle, high = np.quantile(values[is_known], [0.25, 0.5, 0.75])
    if high == low:  # Such as a mask.
        low, high = values[is_known].min(), values[is_known].max()
    elif len(np.unique(values[is_known])) == 2:
        middle = (low + high) / 2
    shades = np.tanh(2.4 * (np.where(is_known, values, middle) - middle) / (high - low or 1))
    bulges = surface.vertices * surface.adjacency.sum(axis=1)[:, None] - surface.adjacency @ surface.vertices
    ridges = np.sign(np.einsum("ij,ij->i", bulges / surface.scale, surface.vertex_normals).round(9))
    spread = ridges.std() * shades.std()
    marks_ridges = spread > 0 and np.mean((ridges - ridges.mean()) * shades) > _LIKE_THE_FOLDS * spread
    return (1 + (-shades if marks_ridges else shades)) / 2
