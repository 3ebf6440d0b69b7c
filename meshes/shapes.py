"""Surfaces from grids of points."""

import numpy as np

from core.arrays import Floats, Ints
from core.geometry.surface import Surface


def cells(numbers: Ints) -> Ints:
    """The quads of a (rows, columns) table of vertex numbers, anticlockwise if columns run along x."""
    corners = numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]
    return np.stack(corners, axis=-1).reshape(-1, 4)


def triangulated(vertices: Floats, quads: Ints) -> Surface:
    """Each quad is cut from its first corner, unless the other diagonal is clearly shorter."""
    first, second = (
        np.linalg.norm(vertices[quads[:, k]] - vertices[quads[:, k + 2]], axis=1) for k in (0, 1)
    )
    quads = np.where((second < 0.99 * first)[:, None], np.roll(quads, -1, axis=1), quads)
    return Surface(vertices, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def sheet(x: Floats, y: Floats, z: Floats) -> Surface:
    """The surface through (rows, columns) tables of coordinates."""
    vertices = np.stack([x, y, z], axis=-1).reshape(-1, 3)
    return triangulated(vertices, cells(np.arange(x.size).reshape(x.shape)))


def flat_sheet(width: float, height: float, spacing: float) -> Surface:
    x, y = np.meshgrid(*(np.linspace(0, side, round(side / spacing) + 1) for side in (width, height)))
    return sheet(x, y, np.zeros_like(x))


def tube(curve: Floats, radius: float, rings: int, sides: int) -> Surface:
    """Equally spaced rings around a closed curve, which is finely sampled and nowhere vertical."""
    closed = np.vstack([curve, curve[:1]])
    travelled = np.r_[0, np.linalg.norm(np.diff(closed, axis=0), axis=1).cumsum()]
    stations = np.linspace(0, travelled[-1], rings, endpoint=False)
    centres = np.column_stack([np.interp(stations, travelled, axis) for axis in closed.T])
    tangent = unit(np.roll(centres, -1, axis=0) - np.roll(centres, 1, axis=0))
    across = unit(np.cross(tangent, (0, 0, 1)))
    angle = np.linspace(0, 2 * np.pi, sides, endpoint=False)[:, None]
    spokes = np.cos(angle) * across[:, None] + np.sin(angle) * np.cross(tangent, across)[:, None]
    numbers = np.pad(np.arange(rings * sides).reshape(rings, sides), (0, 1), mode="wrap")
    return triangulated((centres[:, None] + radius * spokes).reshape(-1, 3), cells(numbers))


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
