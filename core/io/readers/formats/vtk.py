"""VTK's legacy and XML files, read by `vtk_process` so that no file can crash or hang the caller."""

import re
from pathlib import Path

import numpy as np

from core.arrays import Array
from core.io.readers.input_file import InputFile
from core.io.readers.isolated import read_in_process
from core.io.readers.mesh_data import MAX_VERTICES, MeshData, check_size, count_exceeds_file

SCRIPT = Path(__file__).with_name("vtk_process.py")
POINT_COUNT = re.compile(rb"""(?:\nPOINTS\s+|NumberOfPoints=["']\s*)(\d{1,18})""")


def read_vtk(file: InputFile) -> MeshData:
    data = file.data
    is_xml = b"<VTKFile" in data[:4096]
    if claim := POINT_COUNT.search(data, 0, 65536):
        if not is_xml and int(claim[1]) > len(data):
            raise count_exceeds_file(int(claim[1]), "points")
        check_size(vertices=int(claim[1]))
    arrays = read_in_process(
        SCRIPT, "VTK", data, ["xml" if is_xml else "legacy", str(MAX_VERTICES)], file.report
    )
    sizes = np.append(arrays["faces_sizes"], arrays["strips_sizes"])
    return MeshData(
        arrays["vertices"],
        np.append(arrays["faces"], arrays["strips"]),
        sizes,
        _named(arrays, "vertex:"),
        arrays.get("vertex_colours"),
        _named(arrays, "cell:"),
        arrays.get("cell_colours"),
        is_strip=np.arange(len(sizes)) >= len(arrays["faces_sizes"]),
        cells=arrays["cells"],
        cell_count=int(arrays["cell_count"]),
    )


def _named(arrays: dict[str, Array], prefix: str) -> dict[str, Array]:
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}
