"""The fields of a bare array, inferred from its shape alone."""

import math
from dataclasses import replace

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats
from core.errors import DensityError, MisfitError
from core.io.readers.fields.fields import Field, priority_of
from core.io.readers.fields.locations import AtPoints, ByRegion, InOrder, Location, OnGlobe
from core.io.readers.fields.target import Target
from core.values.density import real_numbers
from core.values.placements.samples import far_from

_FEWEST_LATITUDES, _WIDEST_GLOBE = 5, 3

Axes = tuple[Floats, Floats]


def array_fields(array: Array, target: Target, name: str = "", axes: Axes | None = None) -> list[Field]:
    """A vector, a grid, or several of either; or points. `axes` are the file's latitudes and longitudes."""
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise DensityError(
            f"it holds an array of shape {array.shape} and type {array.dtype}. Save one real number a vertex."
        )
    if (found := _as_rows(array, target, axes)) is None:
        raise MisfitError(
            f"it holds an array of shape {array.shape}, but the mesh has {target.counts[0]} vertices. "
            "Give one value for each vertex or face."
        )
    kind, table, location = found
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
    found = _as_rows(array, target, axes) if array.dtype.kind in "biuf" and array.size > 1 else None
    return found is not None and (found[2] is not _MISFIT)


def point_fields(positions: Floats, weights: list[Field]) -> list[Field]:
    """Without weights, each point counts once."""
    location = AtPoints(positions)
    counted = [Field("points", np.ones(len(positions)).view)]
    return [replace(field, location=location) for field in weights or counted]


def positions_in(columns: Floats, target: Target) -> Floats | None:
    """The first columns as points, if the user says by a width that they are, or they lie about the mesh."""
    width = columns.shape[1]
    if width == 2 and target.level is not None:
        positions = np.column_stack([columns, np.full(len(columns), target.level)])
    elif width in (3, 4):
        positions = columns[:, :3].astype(float)
    else:
        return None
    if target.width is not None:
        return positions

    mesh = target.mesh
    tried = positions[np.isfinite(positions).all(axis=1)][:: 1 + len(positions) // 1000]
    gaps = scipy.spatial.KDTree(mesh.vertices).query(tried)[0]
    is_near = gaps < max(far_from(mesh, 0), np.median(mesh.edge_lengths))
    # Three maps with the wrong number of values crowd in one corner, and points do not.
    is_scattered = len(tried) and (len(tried) < 3 or np.ptp(tried, axis=0).max() > 0.02 * mesh.scale)
    return positions if is_scattered and is_near.mean() > 0.8 else None


_MISFIT = InOrder()


def _as_rows(array: Array, target: Target, axes: Axes | None) -> tuple[str, Array, Location] | None:
    """What to call each row, the rows, and where their values lie."""
    squeezed = np.atleast_1d(array.squeeze())
    if (axes or target.corner) and (found := _on_globe(squeezed, target, axes)):
        return found
    is_asked = target.width is not None and array.ndim == 2 and array.shape[1] <= 4
    if is_asked and (found := _as_points(array, target)):
        return found
    for count in target.counts:
        if rows := _in_order(squeezed, count):
            kind, table, shape = rows
            return kind, table, InOrder(shape=shape)
    for count in target.region_counts:
        if squeezed.ndim <= 2 and (rows := _in_order(squeezed, count)) and len(rows[2]) < 2:
            return rows[0], rows[1], ByRegion()
    if found := (array.ndim == 2 and _as_points(array, target)) or _on_globe(squeezed, target, None):
        return found
    return ("column", squeezed[None], _MISFIT) if squeezed.ndim == 1 else None


def _in_order(array: Array, count: int) -> tuple[str, Array, tuple[int, ...]] | None:
    """With the shape of each row."""
    if array.size == count:
        return "frame", array.reshape(1, -1), array.shape
    if array.ndim == 2 and len(array) == count:
        return "column", array.T, ()
    if math.prod(array.shape[1:]) == count:
        return "row" if array.ndim == 2 else "frame", array.reshape(len(array), -1), array.shape[1:]
    if math.prod(array.shape[:-1]) == count:
        return "frame", array.reshape(count, -1).T, array.shape[:-1]
    return None


def _as_points(array: Array, target: Target) -> tuple[str, Array, Location] | None:
    if (positions := positions_in(array, target)) is None:
        return None
    return "column", array[:, 3:].T if array.shape[1] > 3 else np.ones((1, len(array))), AtPoints(positions)


def _on_globe(array: Array, target: Target, axes: Axes | None) -> tuple[str, Array, Location] | None:
    if array.ndim not in (2, 3) or target.sphere is None:
        return None
    if array.ndim == 3 and not _may_be_globe(array.shape[1:], axes):
        array = np.moveaxis(array, -1, 0)  # Time is last.
    rows, columns = array.shape[-2:]
    if not _may_be_globe((rows, columns), axes):
        return None
    if axes and {len(axes[0]) - 1, len(axes[1]) - 1} == {rows, columns}:  # The edges of the cells.
        axes = (axes[0][1:] + axes[0][:-1]) / 2, axes[1][:-1] + ((np.diff(axes[1]) + 180) % 360 - 180) / 2
    wanted = (len(axes[0]), len(axes[1])) if axes else (min(rows, columns), max(rows, columns))
    grids = array if wanted == (rows, columns) else array.swapaxes(-1, -2)
    return "frame", grids.reshape(-1, rows * columns), OnGlobe(wanted, axes)


def _may_be_globe(shape: tuple[int, ...], axes: Axes | None) -> bool:
    if axes:
        return any(sorted(shape) == sorted(len(each) - edge for each in axes) for edge in (0, 1))
    return min(shape) >= _FEWEST_LATITUDES and max(shape) <= _WIDEST_GLOBE * min(shape)
