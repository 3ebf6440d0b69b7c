"""Small surfaces and densities with known properties."""

import numpy as np
import trimesh

from core.geometry.surface import Surface


def grid(columns, rows=None, width=1.0, height=1.0):
    """A rectangle in the plane z = 0, with every cell cut along the same diagonal."""
    rows = rows or columns
    x, y = np.meshgrid(np.linspace(0, width, columns), np.linspace(0, height, rows))
    a = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).ravel()
    b, c, d = a + 1, a + columns + 1, a + columns
    triangles = np.vstack([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
    return Surface(np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)]), triangles)


def sphere(subdivisions):
    ball = trimesh.creation.icosphere(subdivisions)
    return Surface(np.array(ball.vertices), np.array(ball.faces))


def joined(*surfaces):
    offsets = np.cumsum([0] + [len(s.vertices) for s in surfaces])
    triangles = [s.triangles + offset for s, offset in zip(surfaces, offsets, strict=False)]
    return Surface(np.vstack([s.vertices for s in surfaces]), np.vstack(triangles))


def gaussian(surface, centre, width):
    offset = surface.vertices[:, : len(centre)] - centre
    return np.exp(-(offset**2).sum(axis=1) / (2 * width**2))
