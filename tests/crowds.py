"""A hall with a wall across it, for the tests of crowds."""

from typing import NamedTuple

import numpy as np

import dots_viewer as dots
from tests.shapes import grid


class Hall(NamedTuple):
    mesh: dots.Mesh
    crowd: np.ndarray
    goal: np.ndarray
    walls: np.ndarray


def disc(surface, centre, radius, edge=0.06):
    return np.clip((radius - np.linalg.norm(surface.vertices[:, :2] - centre, axis=1)) / edge + 0.5, 0, 1)


def hall(columns=31, doors=(0.5,)):
    """A unit square. The wall is at x = ½, the crowd on its left and the goal on its right."""
    square = grid(columns)
    x, y, _ = square.vertices.T
    is_door = np.any([abs(y - middle) < 0.085 for middle in doors], axis=0)
    ends = (disc(square, (centre, 0.5), 0.17) for centre in (0.22, 0.78))
    return Hall(dots.Mesh(square.vertices, square.triangles), *ends, 1.0 * (np.isclose(x, 0.5) & ~is_door))


def of_mass_one(surface, density):
    return density / (density @ surface.vertex_areas)


def l1(surface, first, second):
    return np.abs(first - second) @ surface.vertex_areas


def densities_of(solution):
    return np.array([solution.density_at(time) for time in solution.times])
