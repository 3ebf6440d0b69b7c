"""Which triangles meet along which sides."""

import numpy as np

from core.arrays import Ints
from core.geometry.surface import Surface


def opposite_sides(surface: Surface) -> Ints:
    """Side 3t + c runs from corner c of triangle t to the next. For each, the side that it is glued to.

    −1 marks a boundary. The sides of a non-manifold edge form a ring.
    """
    tails, heads = surface.triangles.ravel(), surface.triangles[:, [1, 2, 0]].ravel()
    keys = np.minimum(tails, heads) * len(surface.vertices) + np.maximum(tails, heads)
    order = np.argsort(keys)
    keys = keys[order]
    firsts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    following = np.arange(1, len(keys) + 1)
    following[np.r_[firsts[1:], len(keys)] - 1] = firsts
    opposite = np.empty_like(order)
    opposite[order] = np.where(following == np.arange(len(keys)), -1, order[following])
    return opposite
