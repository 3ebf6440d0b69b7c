"""Surfaces, paint and walls for the tests of focus and obstacles."""

import numpy as np

from core.geometry.surface import Surface
from tests.shapes import grid


def blob(surface, centre, radius, mass=1.0):
    """A smooth dab that is exactly zero beyond its radius."""
    squares = ((surface.vertices[:, : len(centre)] - centre) ** 2).sum(axis=1)
    dab = np.maximum(1 - squares / radius**2, 0) ** 2
    return mass * dab / (dab @ surface.vertex_areas)


def torus(around=96, across=24, tube=0.25):
    u, v = (2 * np.pi * each.ravel() for each in np.mgrid[:around, :across] / [[[around]], [[across]]])
    ring = 1 + tube * np.cos(v)
    a = np.arange(around * across).reshape(around, across)
    b, d = np.roll(a, -1, axis=0), np.roll(a, -1, axis=1)
    c = np.roll(b, -1, axis=1)
    triangles = np.vstack([np.stack(corners, axis=-1).reshape(-1, 3) for corners in ((a, b, c), (a, c, d))])
    return Surface(np.column_stack([ring * np.cos(u), ring * np.sin(u), tube * np.sin(v)]), triangles)


def graded_sheet(across, size=61, finest=0.035):
    """A square whose cells grow geometrically from `finest` in the middle."""
    even = grid(size)
    rates = np.geomspace(0.1, 30, 2000)
    rate = rates[np.abs(across / np.sinh(rates) * rates / (size - 1) - finest).argmin()]
    points = across / 2 * np.sinh(rate * (2 * even.vertices - [1, 1, 0])) / np.sinh(rate)
    return Surface(points, even.triangles)


def wall(sheet, x=0.5, doors=()):
    """One column of vertices, open between each (low, high) of `doors`."""
    across, along, _ = sheet.vertices.T
    is_wall = np.isclose(across, x)
    for low, high in doors:
        is_wall &= (along < low) | (along > high)
    return 1.0 * is_wall


def flow_error(surface, first, second):
    """∫|ρ − ρ*|, averaged over three times; 2 at worst."""
    differences = [np.abs(first.density_at(time) - second.density_at(time)) for time in (0.25, 0.5, 0.75)]
    return np.mean(differences @ surface.vertex_areas)
