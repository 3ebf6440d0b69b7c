"""VTK's legacy and XML files, read by `vtk_process` so that no file can crash or hang the caller."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from core.arrays import Array
from core.geometry.vtk_faces import describe_hidden
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.isolated import reading_process
from core.io.readers.files.mesh_data import MAX_VERTICES, MeshData, check_size, count_exceeds_file
from core.reporting import Report

SCRIPT = Path(__file__).with_name("vtk_process.py")
POINT_COUNT = re.compile(rb"""(?:\nPOINTS\s+|NumberOfPoints=["']\s*)(\d{1,18})""")
SIGNATURE = re.compile(rb"(?i)\s*(# vtk DataFile|<(?s:.*)VTKFile)")
SEVERAL_TIMES = re.compile(rb"""\sTimeValues=["']\s*[^\s"']+\s+[^\s"']""")
FIRST_TIME = "It has several times; the mesh is that of the first."

ReadVtk = Callable[[bytes, Report], MeshData]


def is_vtk(data: bytes) -> bool:
    return bool(SIGNATURE.match(data[:16384]))


def read_vtk(file: InputFile) -> MeshData:
    with vtk_reader() as read:
        return read(file.data, file.report)


@contextmanager
def vtk_reader() -> Iterator[ReadVtk]:
    """Reads any number of files in one process. A file with only points gives no faces."""
    with reading_process(SCRIPT, "VTK", [str(MAX_VERTICES)]) as read_arrays:

        def read(data: bytes, report: Report) -> MeshData:
            _check_point_count(data)
            return _mesh(
                read_arrays(data, report), [FIRST_TIME] if SEVERAL_TIMES.search(data, 0, 4096) else []
            )

        yield read


def _check_point_count(data: bytes) -> None:
    if claim := POINT_COUNT.search(data, 0, 65536):
        if b"POINTS" in claim[0] and int(claim[1]) > len(data):
            raise count_exceeds_file(int(claim[1]), "points")
        check_size(vertices=int(claim[1]))


def _mesh(arrays: dict[str, Array], notes: list[str]) -> MeshData:
    return MeshData(
        arrays["vertices"],
        arrays["corners"],
        arrays["sizes"],
        _named(arrays, "vertex:"),
        arrays.get("vertex_colours"),
        _named(arrays, "cell:"),
        arrays.get("cell_colours"),
        is_strip=arrays["is_strip"],
        cells=arrays["cells"],
        cell_count=int(arrays["cell_count"]),
        grid=tuple(arrays["grid"].tolist()),
        notes=(*notes, *describe_hidden(int(arrays["hidden_count"]))),
    )


def _named(arrays: dict[str, Array], prefix: str) -> dict[str, Array]:
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}
