"""Meshes with a second shape, of which the true positions are known."""

import numpy as np

from core.geometry.surface import Surface
from tests.shapes import grid


def tube(columns=48, rows=13):
    """Of length 1 round the y axis, with a circumference of 2; and its flat map, which is cut open.

    The map lacks the triangles that close the tube. A vertex has the same y on both.
    """
    sheet = grid(columns + 1, rows, 2, 1)
    is_own = np.arange(len(sheet.vertices)) % (columns + 1) < columns
    numbers = np.where(is_own, np.cumsum(is_own) - 1, np.cumsum(is_own) - columns)
    flat, angles = sheet.vertices[is_own], np.pi * (sheet.vertices[is_own, 0] - 1)
    points = np.column_stack([np.sin(angles) / np.pi, flat[:, 1], np.cos(angles) / np.pi])
    return Surface(points, numbers[sheet.triangles]), Surface(
        flat, numbers[sheet.triangles[is_own[sheet.triangles].all(axis=1)]]
    )


def bent(surface):
    """Of a sheet in the plane z = 0: stretched unevenly along x, sheared and curved."""
    x, y, _ = surface.vertices.T
    return Surface(
        np.column_stack([x + x**2 / x.max(), y + 0.2 * x, 0.15 * np.sin(2 * x)]), surface.triangles
    )
