"""NumPy's .npy and .npz, and the sparse matrices that SciPy saves as .npz. Nothing is unpickled."""

import io
from dataclasses import replace

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array
from core.errors import DensityError, listing
from core.geometry.density import real_numbers
from core.geometry.mesh import Mesh, MeshFile
from core.geometry.outliers import without_fill
from core.geometry.positions import are_shuffled_vertices
from core.io.npy import read_npy
from core.io.readers.array_fields import array_fields, fits
from core.io.readers.column_names import FILL_NAME, globe_axes, globe_names
from core.io.readers.fields import Field, FieldSet
from core.io.readers.input_file import InputFile
from core.io.readers.locations import AtPositions, Location, OnOwnMesh
from core.io.readers.mesh_data import MeshData, damaged, library_errors, triangle_sizes
from core.io.readers.target import Target
from core.io.readers.unpacking import zip_members

_OF_A_MESH = "vertices", "triangles", "faces", "velocity"


def is_archive(data: bytes) -> bool:
    name = data[30 : 30 + int.from_bytes(data[26:28], "little")]
    return data.startswith(b"PK\3\4") and name.endswith(b".npy")


def read_array(file: InputFile, target: Target) -> FieldSet:
    return FieldSet(array_fields(_array(file.data), target))


def read_arrays(file: InputFile, target: Target) -> FieldSet:
    members = zip_members(file.data, lambda name: name.endswith(".npy"))
    arrays = {name.removesuffix(".npy"): _array(data) for name, data in members.items()}
    if {"format", "shape", "data"} <= arrays.keys():
        return FieldSet(array_fields(_sparse(file.data), target))
    if {"times", "vertices", "triangles", "density", "potential"} <= arrays.keys():
        return _own_export(arrays)
    axes = globe_axes(arrays)
    coordinates = (axes and globe_names(arrays)) or ()
    for name in [name for name in arrays if FILL_NAME.fullmatch(name) and _is_real(arrays[name], 0)]:
        if fill := float(arrays.pop(name)):  # A sparse array's fill value is 0, and means 0.
            arrays = {
                key: without_fill(each, fill) if _is_real(each) else each for key, each in arrays.items()
            }
    if found := _with_own_vertices(arrays, target):
        return found
    fitting = {
        name: array
        for name, array in arrays.items()
        if name not in _OF_A_MESH
        and name not in coordinates
        and not (axes and array.ndim < 2)
        and fits(array, target, axes)
    }
    fields = [
        each
        for name, array in (fitting or arrays).items()
        for each in array_fields(array, target, name, axes)
    ]
    lengths = {len(array) for array in fitting.values()}  # Such as the time of each frame.
    misfits = [
        name
        for name, array in arrays.items()
        if fitting
        and name not in (*fitting, *_OF_A_MESH, *coordinates)
        and _is_real(array)
        and array.size > 1
        and not (array.ndim == 1 and (axes or len(array) in lengths))
    ]
    skipped = f"the shape of {listing(misfits)} does not fit the mesh, so that is left out."
    return FieldSet(fields, (skipped,) * bool(misfits))


def _is_real(array: Array, ndim: int | None = None) -> bool:
    return array.dtype.kind in "biuf" and ndim in (None, array.ndim)


def _with_own_vertices(arrays: dict[str, Array], target: Target) -> FieldSet | None:
    """If it has the mesh's vertices in another order, or another mesh, the values are on those."""
    vertices, faces = arrays.get("vertices"), arrays.get("triangles", arrays.get("faces"))
    if vertices is None or not _is_real(vertices, 2) or vertices.shape[1] != 3:
        return None
    location: Location
    if are_shuffled_vertices(vertices.astype(float), target.mesh):
        location = AtPositions(vertices.astype(float))
    elif (
        faces is not None
        and _is_real(faces, 2)
        and faces.shape[1] == 3
        and len(vertices) not in target.counts[:2]
    ):
        location = OnOwnMesh(MeshData(vertices, faces.ravel(), triangle_sizes(faces)), "vertex")
    else:
        return None
    own = Target(Mesh(vertices.astype(float), np.zeros((0, 3), np.int64)))
    fields = [
        replace(field, location=location)
        for name, array in arrays.items()
        if name not in _OF_A_MESH and _is_real(array) and array.ndim <= 2 and len(vertices) in array.shape
        for field in array_fields(array, own, name)
    ]
    return FieldSet(fields) if fields else None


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
    location = OnOwnMesh(
        MeshData(vertices, triangles.ravel(), triangle_sizes(triangles)), "vertex", _files(arrays)
    )
    fields = []
    for name in "density", "potential", "growth", "obstacles":
        if name in arrays:
            rows = np.atleast_2d(arrays[name])
            if not _is_real(rows, 2) or rows.shape not in ((len(times), len(vertices)), (1, len(vertices))):
                raise damaged(f"its {name} does not fit its vertices and times")
            names = [f"{name} row {k}" for k in range(1, len(rows) + 1)] if len(rows) > 1 else [name]
            fields += [
                Field(each, row.view, location=location, group=name)
                for each, row in zip(names, rows, strict=True)
            ]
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
        try:
            return real_numbers(matrix)
        except DensityError as error:
            raise DensityError(f"it {error}") from error
