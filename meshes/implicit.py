"""Implicit modelling with approximate signed distance fields, which are negative inside a solid."""

from collections.abc import Callable
from functools import reduce

import numpy as np
import pyvista as pv
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.geometry.remesh.remesher import simplify
from core.geometry.surface import Surface

Field = Callable[[Floats], Floats]
"""From points (N, 3) to values (N,)."""

_COARSENING = 4


def limb(points: Floats, start: ArrayLike, end: ArrayLike, start_radius: float, end_radius: float) -> Floats:
    """A tapering rod with round ends."""
    offset, axis = points - np.asarray(start), np.subtract(end, start)
    along = np.clip(offset @ axis / (axis @ axis), 0, 1)
    return _length(offset - along[:, None] * axis) - (start_radius + along * (end_radius - start_radius))


def ellipsoid(points: Floats, centre: ArrayLike, radii: tuple[float, float, float]) -> Floats:
    return (_length((points - np.asarray(centre)) / radii) - 1) * min(radii)


def blend(width: float, *solids: Floats) -> Floats:
    """The union, with fillets where two solids are within `width` of each other (a cubic soft minimum)."""
    return reduce(
        lambda a, b: np.minimum(a, b) - np.maximum(1 - abs(a - b) / width, 0) ** 3 * width / 6, solids
    )


def carve(width: float, solid: Floats, hollow: Floats) -> Floats:
    return -blend(width, -solid, hollow)


def even_surface(field: Field, low: ArrayLike, high: ArrayLike, spacing: float, vertex_count: int) -> Surface:
    """The zero set of `field` in a box. The grid holds the coordinate planes, so creases there stay sharp."""
    first = np.floor(np.divide(low, spacing))
    counts = (np.ceil(np.divide(high, spacing)) - first + 1).astype(int)
    grid = pv.ImageData(dimensions=counts, spacing=(spacing,) * 3, origin=first * spacing)
    contour = grid.contour([0], _sampled(field, np.asarray(grid.points), counts), method="flying_edges")
    rough = Surface(np.array(contour.points, float), np.array(contour.regular_faces[:, ::-1], np.int64))
    surface = simplify(rough, vertex_count).surface
    return Surface(_projected(field, surface.vertices), surface.triangles)


def _sampled(field: Field, points: Floats, counts: ArrayLike) -> Floats:
    """The field on a grid: exact near the surface, and elsewhere that of a block's middle."""
    table = points.reshape(*np.flip(counts), 3)
    coarse = table[::_COARSENING, ::_COARSENING, ::_COARSENING]
    values = field(coarse.reshape(-1, 3)).reshape(coarse.shape[:3])
    for axis, size in enumerate(table.shape[:3]):
        values = values.take((np.arange(size) + _COARSENING // 2) // _COARSENING, axis, mode="clip")
    near = abs(values) < 2 * _COARSENING * np.linalg.norm(points[1] - points[0])
    values[near] = field(table[near])
    return values.ravel()


def _projected(field: Field, points: Floats) -> Floats:
    """Newton's method along the gradient."""
    step = 1e-4
    for _ in range(3):
        gradient = np.column_stack([field(points + h) - field(points - h) for h in step * np.eye(3)]) / (
            2 * step
        )
        points = points - gradient * (field(points) / _length(gradient) ** 2)[:, None]
    return points


def _length(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
