"""Densities in files: tables, NumPy arrays, and the vertex fields and colours of meshes."""

import io
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from core.arrays import Array, Floats, Ints
from core.errors import DensityError
from core.geometry.mesh import Mesh
from core.io.npy import read_npy
from core.io.readers.formats.table import read_table
from core.io.readers.input_file import naming, read_input
from core.io.readers.mesh_file import MESH_SUFFIXES, read_mesh_data

DENSITY_READ_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".npy", *(s for s in MESH_SUFFIXES if s != ".stl"))
CHANNELS = ("red", "green", "blue")
SAME_PLACE = 1e-5
"""Vertices of two files this close, as a fraction of the mesh's size, are the same vertex."""


@dataclass(frozen=True)
class _Source:
    names: list[str]
    values: Callable[[str], Array]
    obvious: str | None = None
    """The field to take unasked, where its name alone does not tell."""
    lines: Ints | None = None
    vertices: Floats | None = None


def density_fields(path: str | os.PathLike[str]) -> list[str]:
    """The names that `read_density` takes as its `field`."""
    with naming(Path(path), DensityError):
        return _open(Path(path)).names


def read_density(
    path: str | os.PathLike[str], mesh: Mesh, *, field: str | None = None, as_mass: bool = False
) -> Floats:
    """A density per unit area for each vertex of `mesh`, not normalised, or a `DensityError`.

    The file has a value for each vertex of the mesh's own file, or else for each repaired vertex.
    With `as_mass` a value is the vertex's mass, so that welded copies add up.
    """
    with naming(Path(path), DensityError):
        source = _open(Path(path))
        values = np.asarray(source.values(_chosen(source, field)), float)
        _check_values(values, source.lines)
        rows, targets = _placement(len(values), source.vertices, mesh)
        totals = np.bincount(targets, values[rows], len(mesh.vertices))
        return totals / (mesh.vertex_areas if as_mass else np.bincount(targets))


def _open(path: Path) -> _Source:
    if path.suffix.lower() in MESH_SUFFIXES:
        return _open_mesh(path)
    data = read_input(path)
    if data.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy":
        return _open_npy(data)
    table = read_table(data)
    return _Source(list(table.cells), table.column, lines=table.lines, vertices=table.positions)


def _open_npy(data: bytes) -> _Source:
    try:
        array = np.atleast_1d(read_npy(io.BytesIO(data), len(data)).squeeze())
    except ValueError as error:
        raise DensityError(f"{error}. Save an array of numbers with numpy.save.") from error
    if array.dtype.kind not in "biuf" or array.ndim > 2 or array.size == 0:
        raise DensityError(
            f"it holds an array of shape {array.shape} and type {array.dtype}. Save one real number a vertex."
        )
    table = array.reshape(len(array), -1)
    kind, series = ("column", table.T) if len(table) >= table.shape[1] else ("row", table)
    columns = {f"{kind} {k}": values for k, values in enumerate(series, 1)}
    return _Source(list(columns), columns.__getitem__)


def _open_mesh(path: Path) -> _Source:
    data = read_mesh_data(path)
    fields, obvious = dict(data.fields), None
    if len(fields) == 1:
        (obvious,) = fields
    if data.colours is not None and len(data.colours):
        colours = _unit_colours(data.colours)
        lit = colours[:, colours.any(axis=0)]
        # Grey, or one hue on black, has one reading. Red on white, or a colour map, has not.
        if not fields and (lit == lit[:, :1]).all():
            obvious = "brightness"
        brightness = colours.max(axis=1)
        shades = {"brightness": brightness, "darkness": np.maximum(1 - brightness, 0)}
        fields |= {
            k: v for k, v in [*zip(CHANNELS, colours.T, strict=True), *shades.items()] if k not in fields
        }
    return _Source(list(fields), fields.__getitem__, obvious, vertices=data.vertices)


def _unit_colours(colours: Array) -> Floats:
    if colours.dtype.kind in "iu" and colours.itemsize <= 2:
        return colours / np.iinfo(colours.dtype).max
    return colours / (255.0 if colours.max() > 2 else 1.0)


def _chosen(source: _Source, field: str | None) -> str:
    names = source.names
    if not names:
        raise DensityError("it has no values or colours for its vertices. Save it again with them.")
    if field in names:
        return field
    wanted = ("density", "mass") if field is None else (field.lower(),)
    matches = [name for name in names if name.lower().lstrip("_") in wanted]
    if len(matches) == 1:
        return matches[0]
    if field is None and (source.obvious or len(names) == 1):
        return source.obvious or names[0]
    cause = "it holds several sets of values" if field is None else f"it has no field {field!r}"
    listed = ", ".join(map(repr, names[:20])) + (", ..." if len(names) > 20 else "")
    raise DensityError(f"{cause}. Choose a field from {listed}.")


def _check_values(values: Floats, lines: Ints | None) -> None:
    bad = np.flatnonzero(~np.isfinite(values) | (values < 0))
    if len(bad):
        row = bad[0]
        place = f"value {row + 1:,}" + ("" if lines is None else f", on line {lines[row]},")
        fault = "negative" if values[row] < 0 else "not a finite number"
        raise DensityError(f"{place} is {fault} ({values[row]:g}). Give numbers of zero or more.")


def _placement(count: int, vertices: Floats | None, mesh: Mesh) -> tuple[Ints, Ints]:
    """The rows to use, and the mesh vertex of each."""
    own = np.arange(len(mesh.vertices))
    to_mesh = own if mesh.file_order is None else mesh.file_order.to_mesh
    targets = to_mesh if count == len(to_mesh) else own if count == len(own) else None
    if vertices is not None and np.isfinite(vertices).all():
        targets = _by_position(vertices, targets, mesh)
    if targets is None:
        repaired = "" if mesh.file_order is None else f" in its file and {len(own)} after repair"
        hint = "; a header must not be a number" if count - 1 in (len(own), len(to_mesh)) else ""
        raise DensityError(
            f"it has {count} values, but {mesh.name} has {len(to_mesh)} vertices{repaired}. "
            f"Give one value for each vertex{hint}."
        )
    return np.flatnonzero(targets >= 0), targets[targets >= 0]


def _by_position(vertices: Floats, by_count: Ints | None, mesh: Mesh) -> Ints | None:
    """Editors reorder and split vertices, so where the same surface comes back, its positions decide."""
    reach = SAME_PLACE * mesh.scale
    if by_count is not None and np.abs(vertices - mesh.vertices[by_count])[by_count >= 0].max() <= reach:
        return by_count
    gaps, nearest = KDTree(mesh.vertices).query(vertices, distance_upper_bound=reach)
    near = np.isfinite(gaps)
    covered = np.bincount(nearest[near], minlength=len(mesh.vertices)).all()
    return np.where(near, nearest, -1) if covered else by_count
