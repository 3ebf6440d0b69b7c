"""The fields of a bare array, inferred from its shape alone."""

import math
from dataclasses import replace

import numpy as np

from core.arrays import Array, Floats
from core.errors import DensityError, MisfitError
from core.geometry.globe_grid import GlobeGrid, turned
from core.io.readers.fields.fields import Field, check_field_count, priority_of
from core.io.readers.fields.locations import AtPoints, ByRegion, InOrder, Location, OnGlobe
from core.io.readers.fields.target import Target
from core.values.density import real_numbers
from core.values.grids import describe_shape
from core.values.placement import describe_counts
from core.values.readings import chosen_way

_FEWEST_LATITUDES, _WIDEST_GLOBE = 5, 3

Axes = tuple[Floats, Floats]


def array_fields(array: Array, target: Target, name: str = "", axes: Axes | None = None) -> list[Field]:
    """A vector, a grid, or several of either; or points. `axes` are the file's latitudes and longitudes."""
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise DensityError(
            f"it holds an array of shape {array.shape} and type {array.dtype}. Save one real number a vertex."
        )
    if (found := _as_rows(array, target, axes)) is None:
        raise misfit(array.shape, target)
    kind, table, location = found
    check_field_count(len(table))
    names = [f"{name} {kind} {k}".lstrip() for k in range(1, len(table) + 1)]
    return [
        Field(each, row.view, priority_of(name, row.view), location, name)
        for each, row in zip(names if len(table) > 1 else [name or "column 1"], table, strict=True)
    ]


def dense_numbers(given: object) -> Floats:
    """As `real_numbers`, with an error's message in a reader's form."""
    try:
        return real_numbers(given)
    except DensityError as error:
        raise DensityError(f"it {error}") from error


def fits(array: Array, target: Target, axes: Axes | None = None) -> bool:
    return array.dtype.kind in "biuf" and array.size > 1 and _as_rows(array, target, axes) is not None


def misfit(shape: tuple[int, ...], target: Target, element: str = "vertex or face") -> DensityError:
    """For values that are not as many as the mesh needs."""
    mesh, sizes, options = target.mesh, [size for size in shape if size > 1] or [1], []
    regions = f", in {len(target.regions.names)} regions" if target.regions else ""
    if len(sizes) == 1:
        found, remedy = f"{sizes[0]} values", "one value"
    else:
        found, remedy = f"the shape {describe_shape(shape)}", "a row or a column"
    if len(shape) == 2 and _may_be_points(shape[1], target):
        options.append("width")
    if len(sizes) in (2, 3) and target.sphere and _may_be_globe(tuple(sizes[-2:]), None):
        options.append("corner")
    has_one_more = any(size - 1 in target.counts for size in sizes)
    header = "; a header must be words, and a column of labels needs one" if has_one_more else ""
    return MisfitError(
        f"it has {found}, but {mesh.name} has {describe_counts(mesh)}{regions}. Give {remedy} for each "
        f"{element}{header}.",
        [*options, *(["regions", "source_mesh"] if mesh.is_anatomical else ["source_mesh", "regions"])],
    )


def are_points(shape: tuple[int, ...], target: Target) -> bool:
    """A width says so. But a command has one width for all its files, of which some may be maps."""
    if target.width is None or len(shape) != 2 or not _may_be_points(shape[1], target):
        return False
    question = (
        "it has a row for each vertex or face, and there is a width. Say whether it holds points or maps"
    )
    return shape[0] not in target.counts or chosen_way(target.ways, question, "points", "maps") == "points"


def runs_along_rows(target: Target) -> bool:
    """Of a table that fits both ways."""
    question = "both its rows and its columns fit the mesh. Say which of them are the maps"
    return chosen_way(target.ways, question, "rows", "columns") == "rows"


def point_fields(positions: Floats, weights: list[Field]) -> list[Field]:
    """Without weights, each point counts once."""
    location = AtPoints(positions)
    counted = [Field("points", np.ones(len(positions)).view)]
    return [replace(field, location=location) for field in weights or counted]


def _as_rows(array: Array, target: Target, axes: Axes | None) -> tuple[str, Array, Location] | None:
    """What to call each row, the rows, and where their values lie."""
    squeezed = np.atleast_1d(array.squeeze())
    if (axes or target.corner) and (found := _on_globe(squeezed, target, axes)):
        return found
    if are_points(array.shape, target):
        return _as_points(array, target)
    for count in target.counts:
        if rows := _in_order(squeezed, count, target):
            kind, table, shape = rows
            return kind, table, InOrder(shape=shape)
    for count in target.region_counts:
        if squeezed.ndim <= 2 and (rows := _in_order(squeezed, count, target)) and len(rows[2]) < 2:
            return rows[0], rows[1], ByRegion()
    return None


def _in_order(array: Array, count: int, target: Target) -> tuple[str, Array, tuple[int, ...]] | None:
    """With the shape of each row."""
    if array.size == count:
        return "frame", array.reshape(1, -1), array.shape
    if array.ndim == 2 and len(array) == count and not (array.shape[1] == count and runs_along_rows(target)):
        return "column", array.T, ()
    if math.prod(array.shape[1:]) == count:
        return "row" if array.ndim == 2 else "frame", array.reshape(len(array), -1), array.shape[1:]
    if math.prod(array.shape[:-1]) == count:
        return "frame", array.reshape(count, -1).T, array.shape[:-1]
    return None


def _may_be_points(columns: int, target: Target) -> bool:
    return columns in (3, 4) or (columns == 2 and target.level is not None)


def _as_points(array: Array, target: Target) -> tuple[str, Array, Location]:
    """A fourth column weighs them."""
    positions = np.full((len(array), 3), target.level or 0.0)
    positions[:, : array.shape[1]] = array[:, :3]
    return "column", array[:, 3:].T if array.shape[1] > 3 else np.ones((1, len(array))), AtPoints(positions)


def _on_globe(array: Array, target: Target, axes: Axes | None) -> tuple[str, Array, Location] | None:
    if array.ndim not in (2, 3) or not (axes or target.sphere):
        return None
    if array.ndim == 3 and not _may_be_globe(array.shape[1:], axes):
        array = np.moveaxis(array, -1, 0)  # Time is last.
    rows, columns = array.shape[-2:]
    if not _may_be_globe((rows, columns), axes):
        return None
    grid = axes and grid_of_axes(axes, (rows, columns))
    wanted = grid.shape if grid else (min(rows, columns), max(rows, columns))
    grids = array if wanted == (rows, columns) else array.swapaxes(-1, -2)
    return "frame", grids.reshape(-1, rows * columns), OnGlobe(wanted, grid)


def grid_of_axes(axes: Axes, shape: tuple[int, ...]) -> GlobeGrid:
    """They may be the edges of the cells of an array of this shape."""
    north, east = axes
    if north.ndim == 1 and sorted([len(north) - 1, len(east) - 1]) == sorted(shape):
        north, east = (north[1:] + north[:-1]) / 2, east[:-1] + turned(np.diff(east)) / 2
    return GlobeGrid.of(north, east)


def _may_be_globe(shape: tuple[int, ...], axes: Axes | None) -> bool:
    if axes and axes[0].ndim == 2:
        return sorted(shape) == sorted(axes[0].shape)
    if axes:
        return any(sorted(shape) == sorted(len(each) - edge for each in axes) for edge in (0, 1))
    return min(shape) >= _FEWEST_LATITUDES and max(shape) <= _WIDEST_GLOBE * min(shape)
