"""NumPy's .npy format on a stream, in pieces, with no pickle and no trust in the header."""

import math
import zipfile
from collections.abc import Iterable
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import ArrayLike

from core.arrays import Array
from core.reporting import Report, silent

PIECE_BYTES = 1 << 22


def zip_member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """A new member, dated 1980 as `ZipFile.open` does by itself, so equal content gives equal bytes."""
    return archive.open(name, "w", force_zip64=True)


def write_npy_rows(stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype, rows: Iterable[Array]) -> None:
    """Write an array of `shape` whose values arrive piece by piece, in C order."""
    if dtype.hasobject:
        raise TypeError("An array of Python objects would need pickle.")
    header = {"descr": npy_format.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    npy_format.write_array_header_1_0(stream, header)
    for row in rows:
        stream.write(np.asarray(row, dtype).tobytes())


def write_npy(stream: IO[bytes], array: Array, report: Report = silent) -> None:
    flat, step = array.reshape(-1), max(1, PIECE_BYTES // max(1, array.itemsize))

    def pieces() -> Iterable[Array]:
        for start in range(0, flat.size, step):
            report(start / flat.size)
            yield flat[start : start + step]

    write_npy_rows(stream, array.shape, array.dtype, pieces())


def add_npy(archive: zipfile.ZipFile, name: str, values: ArrayLike, report: Report = silent) -> None:
    with zip_member(archive, f"{name}.npy") as member:
        write_npy(member, np.asarray(values), report)


def read_npy(stream: IO[bytes], size: int, report: Report = silent) -> Array:
    """The array in a stream of `size` bytes, or a `ValueError` that gives the cause."""
    try:
        old = npy_format.read_magic(stream) == (1, 0)
        read_header = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        shape, by_columns, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise ValueError("it has no valid NumPy header") from error
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which are never loaded")
    length, held = math.prod(shape) * dtype.itemsize, size - stream.tell()
    if length != held or min(shape, default=0) < 0:
        raise ValueError(f"its header claims {length:,} bytes of values, and it holds {held:,}")
    data = np.empty(length, np.uint8)
    for start in range(0, length, PIECE_BYTES):
        report(start / length)
        piece = stream.read(PIECE_BYTES)
        if len(piece) != min(PIECE_BYTES, length - start):
            raise ValueError("it is truncated")
        data[start : start + len(piece)] = np.frombuffer(piece, np.uint8)
    return np.ndarray(shape, dtype, data, order="F" if by_columns else "C")
