"""VTK's legacy and XML files, read by `vtk_process` so that no file can crash or hang the caller."""

import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from core.child_process import start_python
from core.geometry.triangulation import strip_triangles
from core.io.readers.mesh_data import (
    MAX_VERTICES,
    MeshData,
    check_size,
    count_exceeds_file,
    damaged,
    triangle_sizes,
)
from core.reporting import Report

SCRIPT = Path(__file__).with_name("vtk_process.py")
POINT_COUNT = re.compile(rb"""(?:\nPOINTS\s+|NumberOfPoints=["']\s*)(\d{1,18})""")
PATIENCE_SECONDS = 60
SECONDS_PER_BYTE = 1e-6


def read_vtk(data: bytes, report: Report) -> MeshData:
    is_xml = b"<VTKFile" in data[:4096]
    if claim := POINT_COUNT.search(data, 0, 65536):
        if not is_xml and int(claim[1]) > len(data):
            raise count_exceeds_file(int(claim[1]), "points")
        check_size(vertices=int(claim[1]))
    with tempfile.TemporaryDirectory(prefix="dots-") as folder:
        # A copy, since VTK cannot read the byte-order marks and UTF-16 that `data` is free of.
        source, output = Path(folder, "mesh"), Path(folder, "mesh.npz")
        source.write_bytes(data)
        arguments = ["xml" if is_xml else "legacy", str(source), str(output), str(MAX_VERTICES)]
        _run(arguments, PATIENCE_SECONDS + SECONDS_PER_BYTE * len(data), report)
        with np.load(output) as arrays:
            strips = strip_triangles(arrays["strips"], arrays["strips_sizes"])
            return MeshData(
                arrays["vertices"],
                np.append(arrays["faces"], strips),
                np.append(arrays["faces_sizes"], triangle_sizes(strips)),
                {name.removeprefix("field:"): arrays[name] for name in arrays if name.startswith("field:")},
                arrays.get("colours"),
            )


def _run(arguments: list[str], patience: float, report: Report) -> None:
    started = time.monotonic()
    with start_python(str(SCRIPT), *arguments) as process:
        try:
            while (waited := time.monotonic() - started) < patience:
                report(waited / (waited + 2))
                try:
                    said = process.communicate(timeout=0.05)[0]
                    break
                except subprocess.TimeoutExpired:
                    continue
            else:
                raise damaged(f"VTK did not finish reading it in {patience:.0f} s")
        finally:
            process.kill()
    if process.returncode == 2:
        raise damaged(" ".join(said.split()))
    if process.returncode:
        raise damaged("it is truncated or damaged: VTK's reader failed on it")
