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


def hairpin(columns=61, rows=11):
    """A strip of length 6, folded into two prongs that stand side by side 0.1 apart."""
    strip = grid(columns, rows, 6, 0.5)
    along, across, _ = strip.vertices.T
    side, up = np.sign(along - 3), np.abs(along - 3)
    points = np.column_stack([side * (0.05 + across), up, np.zeros_like(up)])
    return Surface(points + np.outer(side == 0, [0, -1, 0]) * across[:, None], strip.triangles)


def jittered(surface, amount, seed):
    shifts = np.random.default_rng(seed).uniform(-amount, amount, surface.vertices.shape) * [1, 1, 0]
    return Surface(surface.vertices + shifts, surface.triangles)


def spike(surface, vertex):
    return 1.0 * (np.arange(len(surface.vertices)) == vertex)
