"""The examples with obstacles: a maze of walls, and a lens of slow ground."""

import numpy as np

from core.arrays import Array, Floats
from meshes.densities import blobs, bump
from meshes.example import ExampleDefinition
from meshes.shapes import flat_sheet

_MAZE = (  # Each wall from (x, y) to (x, y), in cells.
    (1, 1, 1, 4),
    (1, 1, 2, 1),
    (2, 2, 2, 3),
    (2, 2, 3, 2),
    (2, 3, 4, 3),
    (3, 0, 3, 2),
    (4, 1, 4, 3),
    (4, 1, 5, 1),
    (5, 3, 5, 4),
    (5, 2, 6, 2),
)
_LEVEL_IN_THE_LENS = 0.35


def maze() -> ExampleDefinition:
    surface = flat_sheet(6, 4, 1 / 16)
    x, y, _ = surface.vertices.T
    walls = [_within(x, left, right) & _within(y, low, high) for left, low, right, high in _MAZE]
    return ExampleDefinition(
        name="maze",
        title="Maze",
        description="The mass winds between painted walls, to two goals.",
        surface=surface,
        initial=blobs(surface, (0.47, 3.5), 0.42),
        terminal=blobs(surface, [(3.5, 1.5), (5.53, 3.5)], 0.4),
        obstacles=1.0 * np.any(walls, axis=0),
        view_from=(0, 0, 1),
        view_up=(0, 1, 0),
        theta=0.004,  # Without congestion, the mass shrinks to a point at each corner.
    )


def lens() -> ExampleDefinition:
    surface = flat_sheet(3, 2, 1 / 36)
    x, y, _ = surface.vertices.T
    depth = 1.6 - np.hypot(abs(x - 1.5) + 1.22, y - 1)
    return ExampleDefinition(
        name="lens",
        title="Lens",
        description="Slow ground bends a beam, as glass bends light.",
        surface=surface,
        initial=bump(np.hypot((x - 0.3) / 0.17, (y - 1) / 0.62)),
        terminal=blobs(surface, (2.7, 1), 0.17),
        obstacles=_LEVEL_IN_THE_LENS * np.clip(depth / 0.04, 0, 1),
        view_from=(0, 0, 1),
        view_up=(0, 1, 0),
    )


def _within(values: Floats, low: float, high: float) -> Array:
    return (low - 1e-9 <= values) & (values <= high + 1e-9)
