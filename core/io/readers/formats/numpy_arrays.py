"""NumPy's .npy and .npz, and the sparse matrices that SciPy saves as .npz. Nothing is unpickled."""

import io
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Ints
from core.errors import DensityError, NoGridError, listing
from core.geometry.globe_grid import GlobeGrid
from core.geometry.mesh import Mesh, MeshFile
from core.io.npy import read_npy
from core.io.readers.fields.array_fields import array_fields, dense_numbers, fits, grid_of_axes
from core.io.readers.fields.column_names import FILL_NAME, globe_axes, globe_names
from core.io.readers.fields.fields import Field, FieldSet, check_field_count
from core.io.readers.fields.locations import AtPositions, Location, OnOwnMesh
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, damaged, library_errors
from core.io.readers.files.unpacking import check_unpacked, zip_members
from core.values.outliers import without_fill
from core.values.positions import is_shuffled, same_vertices

_OF_A_MESH = "vertices", "triangles", "faces", "velocity"


def is_archive(data: bytes) -> bool:
    name = data[30 : 30 + int.from_bytes(data[26:28], "little")]
    return data.startswith(b"PK\3\4") and name.endswith(b".npy")


def read_array(file: InputFile, target: Target) -> FieldSet:
    return FieldSet(array_fields(_array(file.data), target))


def read_grid(file: InputFile) -> GlobeGrid:
    arrays = _arrays(file.data, check_unpacked)
    if (axes := globe_axes(arrays)) is None:
        raise NoGridError(
            "this is a NumPy archive without the arrays lat and lon: it has values, but no surface. Open the "
            "surface first, and load this as a density."
        )
    largest = max(arrays.values(), key=np.size)
    return grid_of_axes(axes, largest.shape[-2:])


def _arrays(data: bytes, check: Callable[[int], None]) -> dict[str, Array]:
    members = zip_members(data, lambda name: name.endswith(".npy"), check)
    return {name.removesuffix(".npy"): _array(each) for name, each in members.items()}


def read_arrays(file: InputFile, target: Target) -> FieldSet:
    arrays = _arrays(file.data, target.check_bytes)
    if {"format", "shape", "data"} <= arrays.keys():
        return FieldSet(array_fields(_sparse(file.data), target))
    if {"times", "vertices", "triangles", "density", "potential"} <= arrays.keys():
        return _own_export(arrays)
    axes = globe_axes(arrays)
    coordinates = (axes and globe_names(arrays)) or ()
    for name in [name for name in arrays if FILL_NAME.fullmatch(name) and _is_real(arrays[name], 0)]:
        if fill := float(arrays.pop(name)):  # A sparse array's fill value is 0, and means 0.
            arrays |= {key: without_fill(each, fill) for key, each in arrays.items() if _is_real(each)}
    if found := _with_own_vertices(arrays, target):
        return found
    offered = {name: array for name, array in arrays.items() if name not in (*_OF_A_MESH, *coordinates)}
    if axes:
        offered = {name: array for name, array in offered.items() if array.ndim >= 2}
    fitting = {name: array for name, array in offered.items() if fits(array, target, axes)}
    fields = []
    for name, array in (fitting or arrays).items():
        fields += array_fields(array, target, name, axes)
        check_field_count(len(fields))
    lengths = {len(array) for array in fitting.values()}  # Such as the time of each frame.
    unused = {name: array for name, array in offered.items() if fitting and name not in fitting}
    misfits = [
        name
        for name, array in unused.items()
        if _is_real(array) and array.size > 1 and not (array.ndim == 1 and len(array) in lengths)
    ]
    skipped = f"the shape of {listing(misfits)} does not fit the mesh, so that is left out."
    return FieldSet(fields, (skipped,) if misfits else ())


def _is_real(array: Array, ndim: int | None = None) -> bool:
    return array.dtype.kind in "biuf" and ndim in (None, array.ndim)


def _with_own_vertices(arrays: dict[str, Array], target: Target) -> FieldSet | None:
    """Unless they and its faces are the mesh's, in the same order, the values are on those."""
    if (vertices := arrays.get("vertices")) is None or not _is_real(vertices, 2) or vertices.shape[1] != 3:
        return None
    vertices, faces = vertices.astype(float), _triangles(arrays, len(vertices))
    targets, mesh = same_vertices(vertices, target.mesh), target.mesh
    if targets is not None and len(vertices) in target.counts[:2] and not is_shuffled(targets):
        known = (np.sort(each.triangles) for each in (mesh, mesh.as_in_file))
        if faces is None or any(np.array_equal(np.sort(faces), each) for each in known):
            return None
    locations: dict[int, Location] = {len(vertices): AtPositions(vertices)}
    if faces is not None:
        own = MeshData.of_triangles(vertices, faces)
        locations = {len(faces): OnOwnMesh(own, "face"), len(vertices): OnOwnMesh(own, "vertex")}
    own_target = Target(Mesh(vertices, np.zeros((0, 3), np.int64) if faces is None else faces))
    fields = [
        replace(field, location=locations[len(field.numbers())])
        for name, array in arrays.items()
        if name not in _OF_A_MESH and _is_real(array) and array.ndim <= 2 and locations.keys() & array.shape
        for field in array_fields(array, own_target, name)
    ]
    return FieldSet(fields) if fields else None


def _triangles(arrays: dict[str, Array], count: int) -> Ints | None:
    """MATLAB counts them from 1."""
    faces = arrays.get("triangles", arrays.get("faces"))
    if faces is None or not _is_real(faces, 2) or faces.shape[1] != 3 or not faces.size:
        return None
    return faces.astype(np.int64) - int((faces.min(), faces.max()) == (1, count))


def _files(arrays: dict[str, Array]) -> tuple[MeshFile, ...]:
    """Of an export of both hemispheres."""
    counts, structures = (arrays.get(f"file_{name}", np.zeros(0)) for name in ("vertex_counts", "structures"))
    is_whole = counts.ndim == 1 and counts.dtype.kind in "iu" and counts.shape == structures.shape
    if not is_whole or counts.sum() != len(arrays["vertices"]) or (counts < 0).any():
        return ()
    return tuple(MeshFile("", int(count), 0, str(own)) for count, own in zip(counts, structures, strict=True))


def _own_export(arrays: dict[str, Array]) -> FieldSet:
    """It holds its mesh, and so reads back on any mesh of that surface."""
    vertices, triangles, times = arrays["vertices"], arrays["triangles"], arrays["times"].ravel()
    if not all(_is_real(each, 2) and each.shape[1] == 3 for each in (vertices, triangles)):
        raise damaged("its vertices or triangles do not come in threes")
    location = OnOwnMesh(MeshData.of_triangles(vertices, triangles), "vertex", _files(arrays))
    fields = []
    for name in "density", "potential", "growth", "obstacles":
        if name in arrays:
            rows = np.atleast_2d(arrays[name])
            if not _is_real(rows, 2) or rows.shape not in ((len(times), len(vertices)), (1, len(vertices))):
                raise damaged(f"its {name} does not fit its vertices and times")
            names = [f"{name} row {k}" for k in range(1, len(rows) + 1)] if len(rows) > 1 else [name]
            for each, row in zip(names, rows, strict=True):
                fields.append(Field(each, row.view, location=location, group=name))
    return FieldSet(fields)


def _array(data: bytes) -> Array:
    try:
        return read_npy(io.BytesIO(data), len(data))
    except ValueError as error:
        raise DensityError(f"{error}. Save an array of numbers with numpy.save.") from error


def _sparse(data: bytes) -> Array:
    with library_errors("SciPy data"):
        matrix = scipy.sparse.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):  # Its compiled code trusts the indices.
            matrix.check_format()
        return dense_numbers(matrix)
