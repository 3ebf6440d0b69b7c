"""The faces that a VTK data set shows, whether a file or a caller gave it. VTK is not imported."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import MeshError

GHOSTS, NUMBERS = "vtkGhostType", "vtkNumberInFile"
_DOUBLE = 11
_HIDDEN_POINT, _DUPLICATE_CELL, _REFINED_CELL, _HIDDEN_CELL = 2, 1, 8, 32

Extract = Callable[[Any, int], Any]
"""VTK's vtkDataSetSurfaceFilter on a grid, at a nonlinear subdivision level."""


class VtkFaces(NamedTuple):
    corners: Ints
    sizes: Ints
    is_strip: Array
    cells: Ints
    """The cell of each face."""
    hidden_count: int


def is_plain(data: Any) -> bool:
    """Whether it is polygonal, with nothing hidden. `faces_of` takes any other as an unstructured grid."""
    has_ghosts = data.GetCellData().HasArray(GHOSTS) or data.GetPointData().HasArray(GHOSTS)
    return bool(data.IsA("vtkPolyData") and not has_ghosts)


def faces_of(data: Any, extract: Extract) -> VtkFaces:
    """Of a volume, those on its outside. This changes which arrays `data` has, but not what is in them."""
    none = np.zeros(0, np.int64)
    if not data.GetNumberOfPoints() or not data.GetNumberOfCells():
        return VtkFaces(none, none, none > 0, none, 0)
    surface, in_data, hidden_count = data, np.arange(data.GetNumberOfPoints()), 0
    _number(data.GetCellData(), data.GetNumberOfCells(), data)
    if not is_plain(data):
        hidden_count = _hide(data, *_cells(data.GetCells(), len(in_data)))
        surface, in_data = _outside(data, extract)
    polygons, strips = (_cells(each, len(in_data)) for each in (surface.GetPolys(), surface.GetStrips()))
    corners, sizes = map(np.append, polygons, strips)
    # Polygonal data numbers its cells in the order: points, lines, polygons, strips.
    cells = _numbers_in(surface.GetCellData())[-len(sizes) :] if len(sizes) else none
    return VtkFaces(in_data[corners], sizes, np.arange(len(sizes)) >= len(polygons[1]), cells, hidden_count)


def describe_hidden(count: int) -> tuple[str, ...]:
    return (f"Left out {count:,} hidden or ghost {'cell' if count == 1 else 'cells'}.",) if count else ()


def points_of(data: Any) -> Floats:
    return np.array(data.GetPoints().GetData()) if data.GetNumberOfPoints() else np.zeros((0, 3))


def _cells(array: Any, point_count: int) -> tuple[Ints, Ints]:
    if not array.GetNumberOfCells():
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    array.ConvertTo64BitStorage()
    corners, sizes = np.array(array.GetConnectivityArray()), np.diff(np.asarray(array.GetOffsetsArray()))
    if (sizes < 0).any() or sizes.sum() != len(corners):
        raise MeshError("its cells do not match their offsets")
    if ((corners < 0) | (corners >= point_count)).any():
        raise MeshError(f"a cell has an index out of range, with {point_count:,} points")
    return corners, sizes


def _hide(grid: Any, corners: Ints, sizes: Ints) -> int:
    """Leave only the flag of a hidden cell, since the filter heeds the others only in some cells."""

    def flagged(attributes: Any, count: int, flags: int) -> Array:
        ghosts = attributes.GetArray(GHOSTS)
        given = np.zeros(count, int) if ghosts is None else np.array(ghosts).astype(int)
        if given.shape != (count,):
            raise MeshError(f"its array {GHOSTS} has the wrong size")
        attributes.RemoveArray(GHOSTS)
        return given & flags > 0

    is_hidden = flagged(grid.GetCellData(), len(sizes), _DUPLICATE_CELL | _REFINED_CELL | _HIDDEN_CELL)
    at_hidden_point = flagged(grid.GetPointData(), grid.GetNumberOfPoints(), _HIDDEN_POINT)[corners]
    is_hidden[np.arange(len(sizes)).repeat(sizes)[at_hidden_point]] = True
    if is_hidden.any():
        np.asarray(grid.AllocateCellGhostArray())[is_hidden] = _HIDDEN_CELL
    return int(is_hidden.sum())


def _outside(grid: Any, extract: Extract) -> tuple[Any, Ints]:
    """The surface of a grid, and the grid's number for each of its points."""
    # The filter's own option to pass point numbers through gets them wrong for quadratic cells.
    _number(grid.GetPointData(), grid.GetNumberOfPoints(), grid)
    # Curved cells are cut at their middle nodes, or at their corners if that would add points.
    for level in (1, 0):
        surface = extract(grid, level)
        if surface.GetNumberOfPoints() == 0:
            return surface, np.zeros(0, np.int64)
        in_grid = _numbers_in(surface.GetPointData())
        if np.allclose(points_of(grid).take(in_grid, axis=0, mode="clip"), points_of(surface), 1e-6, 0):
            break
    return surface, in_grid


def _number(attributes: Any, count: int, data: Any) -> None:
    numbers = data.GetPoints().GetData().CreateDataArray(_DOUBLE)
    numbers.SetName(NUMBERS)
    numbers.SetNumberOfTuples(count)
    np.asarray(numbers)[:] = np.arange(count)
    attributes.AddArray(numbers)


def _numbers_in(attributes: Any) -> Ints:
    return np.asarray(attributes.GetArray(NUMBERS)).round().astype(np.int64)
