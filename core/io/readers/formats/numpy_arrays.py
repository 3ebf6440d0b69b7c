"""NumPy's .npy and .npz, and the sparse matrices that SciPy saves as .npz. Nothing is unpickled."""

import io

import scipy  # Its subpackages load at their first use.

from core.arrays import Array
from core.errors import DensityError
from core.geometry.density import real_numbers
from core.io.npy import read_npy
from core.io.readers.fields import Counts, FieldSet, array_fields, fits
from core.io.readers.input_file import InputFile
from core.io.readers.mesh_data import library_errors
from core.io.readers.unpacking import zip_members

# What our own export holds beside the densities.
NOT_VALUES = ("vertices", "triangles", "velocity")


def is_archive(data: bytes) -> bool:
    name = data[30 : 30 + int.from_bytes(data[26:28], "little")]
    return data.startswith(b"PK\3\4") and name.endswith(b".npy")


def read_array(file: InputFile, counts: Counts) -> FieldSet:
    return FieldSet(array_fields(_array(file.data), counts))


def read_arrays(file: InputFile, counts: Counts) -> FieldSet:
    members = zip_members(file.data, lambda name: name.endswith(".npy"))
    arrays = {name.removesuffix(".npy"): _array(data) for name, data in members.items()}
    if {"format", "shape", "data"} <= arrays.keys():
        return FieldSet(array_fields(_sparse(file.data), counts))
    fitting = {
        name: array
        for name, array in arrays.items()
        if array.dtype.kind in "biuf" and name not in NOT_VALUES and fits(array.squeeze(), counts)
    }
    return FieldSet(
        [field for name, array in (fitting or arrays).items() for field in array_fields(array, counts, name)]
    )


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
