"""Cutting each triangle into four, which changes neither the surface nor a function that is linear on it."""

import numpy as np

from core.arrays import Floats
from core.geometry.surface import Surface


def subdivided(surface: Surface, *values: Floats) -> tuple[Surface, list[Floats]]:
    """The old vertices come first, and then the middles of the `edges`."""
    count, edges, corners = len(surface.vertices), surface.edges, surface.triangles.T
    sides = np.sort([corners, np.roll(corners, -1, axis=0)], axis=0)
    middles = count + np.searchsorted(edges[:, 0] * count + edges[:, 1], sides[0] * count + sides[1])
    outer = np.stack([corners, middles, np.roll(middles, 1, axis=0)], axis=-1).reshape(-1, 3)
    vertices, *finer = (interpolated(surface, each) for each in (surface.vertices, *values))
    return Surface(vertices, np.vstack([outer, middles.T])), finer


def interpolated(surface: Surface, values: Floats) -> Floats:
    """On the vertices of the `subdivided` surface."""
    return np.concatenate([values, values[surface.edges].mean(axis=1)])
