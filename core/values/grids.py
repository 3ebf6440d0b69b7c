"""The axis order in which a multidimensional array maps onto a mesh that is a grid."""

from typing import Literal, NamedTuple

import numpy as np

from core.arrays import Array, Ints
from core.errors import DensityError
from core.geometry.mesh import mesh_of
from core.geometry.surface import Surface

Order = Literal["C", "F"]
"""As in `numpy.ravel`."""
WORDS: dict[Order, str] = {"C": "row by row", "F": "with its first index running fastest"}
_NEARLY_ALL, _CLEARLY_SMOOTHER = 0.9, 0.6


class GridOrder(NamedTuple):
    order: Order
    doubt: str = ""
    """What the user should be warned of. It starts with "has"."""


def describe_shape(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape))


def grid_order(array: Array, surface: Surface) -> GridOrder:
    """For an array with a value for each vertex or face. An error's message starts with "has"."""
    array = array.squeeze()
    if array.ndim < 2:
        return GridOrder("C")
    mesh = mesh_of(surface)
    shape, has = array.shape, f"has the shape {describe_shape(array.shape)}"
    for fewer in (0, 1) if mesh.grid else ():  # Points, and cells.
        own = tuple(size - fewer for size in mesh.grid if size - fewer > 1)
        if shape == own == own[::-1]:
            return GridOrder(
                "F",
                f"{has}, which does not tell its axes apart. It is read as VTK does, with its first index "
                "along the grid's first axis. If it is a picture, with rows first, transpose it.",
            )
        if shape in (own, own[::-1]):
            return GridOrder("F" if shape == own else "C")
        if array.size == np.prod(own):
            raise DensityError(f"{has}, and the mesh's grid {describe_shape(own)}. Give it the grid's shape.")
    if array.size not in (len(mesh.as_in_file.vertices), len(mesh.vertices)):
        return GridOrder("C")
    # Other meshes do not say that they are grids, but their triangles do.
    triangles = (mesh.as_in_file if array.size == len(mesh.as_in_file.vertices) else mesh).triangles
    if _lie_in_cells(triangles, shape, "C"):
        return GridOrder("C")
    remedy = "Flatten it to choose the order."
    if not _lie_in_cells(triangles, shape, "F"):
        return GridOrder("C", f"{has}, but the mesh is no such grid. It is read row by row. {remedy}")
    # It is a transposed grid, or a list that was given the wrong shape. The wrong reading scrambles it.
    by_rows, turned = (np.nansum(np.ptp(array.ravel(order)[triangles], axis=1) ** 2) for order in WORDS)
    order: Order = "F" if turned < _CLEARLY_SMOOTHER * by_rows else "C"
    rows = f"{has}, and the mesh's vertices lie in {shape[-1]} rows of {shape[0]}"
    return GridOrder(order, f"{rows}. It is read {WORDS[order]}. {remedy}")


def _lie_in_cells(triangles: Ints, shape: tuple[int, ...], order: Order) -> bool:
    spans = np.ptp(np.unravel_index(triangles, shape, order), axis=2)
    is_in_a_cell = (spans <= 1) | (spans == np.array(shape)[:, None] - 1)  # Or across a closed seam.
    return bool(is_in_a_cell.all(axis=0).mean() > _NEARLY_ALL)
