"""The axis order in which a multidimensional array maps onto a mesh that is a grid."""

import math
from collections.abc import Collection
from typing import Literal

import numpy as np

from core.arrays import Ints
from core.errors import DensityError
from core.geometry.mesh import Mesh, mesh_of
from core.geometry.surface import Surface
from core.values.readings import Way, chosen_way

Order = Literal["C", "F"]
"""As in `numpy.ravel`."""
WORDS: dict[Order, str] = {"C": "row by row", "F": "column by column"}
_NEARLY_ALL = 0.9


def describe_shape(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape))


def grid_order(shape: tuple[int, ...], surface: Surface, ways: Collection[Way] = ()) -> Order:
    """For an array with a value for each vertex or face. An error's message starts with "has"."""
    shape, mesh = tuple(size for size in shape if size > 1), mesh_of(surface)
    if len(shape) < 2 or (mesh.globe and shape == mesh.globe.shape):
        return "C"
    has, asked = f"has the shape {describe_shape(shape)}", "Say whether to read it by rows or by columns"
    for fewer in (0, 1) if mesh.grid else ():  # Points, and cells.
        own = tuple(size - fewer for size in mesh.grid if size - fewer > 1)
        if shape == own == own[::-1]:
            doubt = "which does not tell its axes apart: a picture runs along its rows, and VTK down columns"
            break
        if shape in (own, own[::-1]):
            return "F" if shape == own else "C"
        if math.prod(shape) == math.prod(own):
            raise DensityError(f"{has}, and the mesh's grid {describe_shape(own)}. Give it the grid's shape.")
    else:
        if _is_numbered_by_rows(mesh, shape):
            return "F" if shape == shape[::-1] and "columns" in ways else "C"
        doubt = "but the mesh is no grid of that shape"
    return "C" if chosen_way(ways, f"{has}, {doubt}. {asked}", "rows", "columns") == "rows" else "F"


def _is_numbered_by_rows(mesh: Mesh, shape: tuple[int, ...]) -> bool:
    """Most meshes do not say that they are grids, but their triangles do."""
    own = next((each for each in (mesh.as_in_file, mesh) if len(each.vertices) == math.prod(shape)), None)
    return own is not None and _lie_in_cells(own.triangles, shape)


def _lie_in_cells(triangles: Ints, shape: tuple[int, ...]) -> bool:
    spans = np.ptp(np.unravel_index(triangles, shape), axis=2)
    is_in_a_cell = (spans <= 1) | (spans == np.array(shape)[:, None] - 1)  # Or across a closed seam.
    return bool(is_in_a_cell.all(axis=0).mean() > _NEARLY_ALL)
