"""A sphere with three rectangular holes."""

import numpy as np

from core.geometry.surface import Surface
from meshes.densities import blobs
from meshes.example import ExampleDefinition
from meshes.shapes import cells, triangulated, unit

_CELLS = 54
# Left, right, bottom and top, in cells from the middle of the cube's front face.
_HOLES = [(-10, -2, 4, 20), (-10, -2, -20, -4), (3, 10, -7, 7)]


def punctured_sphere() -> ExampleDefinition:
    surface = _sphere_with_holes()
    initial, terminal = (blobs(surface, unit(np.array([side, 0, 1.05])), 0.46) for side in (-1, 1))
    return ExampleDefinition(
        name="punctured-sphere",
        title="Punctured sphere",
        description="The mass finds its way around three holes in a sphere.",
        surface=surface,
        initial=initial,
        terminal=terminal,
        view_from=(0, 0.12, 1),
        view_up=(0, 1, 0),
        theta=0.005,  # A little congestion widens the streams at the holes' corners.
    )


def _sphere_with_holes() -> Surface:
    """A cube's grid, blown up by equal angles. Its lines become great circles, so holes are straight."""
    half = _CELLS // 2
    u, v = np.meshgrid(np.arange(-half, half + 1), np.arange(-half, half + 1))
    front = np.stack([u, v, np.full_like(u, half)], axis=-1)
    faces = np.array([np.roll(face, turn, axis=-1) for face in (front, -front[::-1]) for turn in range(3)])
    lattice, numbers = np.unique(faces.reshape(-1, 3), axis=0, return_inverse=True)
    quads = np.vstack([cells(face) for face in numbers.reshape(faces.shape[:3])])
    sphere = triangulated(unit(np.tan(lattice * np.pi / (4 * half))), quads)
    x, y, z = lattice[sphere.triangles].mean(axis=1).T
    inside = [(left < x) & (x < right) & (low < y) & (y < high) for left, right, low, high in _HOLES]
    return sphere.subset(~(np.any(inside, axis=0) & (z > 0)))[0]
