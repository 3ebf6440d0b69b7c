"""Binary PLY with vertex fields and colours, for Blender and MeshLab."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from core.arrays import Array, Floats
from core.geometry.mesh import Mesh
from core.geometry.surface import Surface
from core.io.atomic import atomic_file

TYPES = {"double": "<f8", "uchar": "u1"}


def write_ply(path: Path, mesh: Mesh, fields: Mapping[str, Floats], colours: Array | None = None) -> None:
    """`fields` (V,) or (V, 3) and `colours` (V, 3) uint8 of the mesh, written in its file's vertex order."""
    in_file = {name: mesh.to_file_order(values) for name, values in fields.items()}
    write_file_ply(path, mesh.as_in_file, in_file, None if colours is None else mesh.to_file_order(colours))


def write_file_ply(
    path: Path, surface: Surface, fields: Mapping[str, Floats], colours: Array | None = None
) -> None:
    """The same for values that are already in the order of `surface`."""
    columns = [(axis, "double", values) for axis, values in zip("xyz", surface.vertices.T, strict=True)]
    if colours is not None:
        columns += [(name, "uchar", colours[:, k]) for k, name in enumerate(("red", "green", "blue"))]
    for name, values in fields.items():
        word = re.sub(r"[^!-~]", "_", name)
        if values.ndim == 1:
            columns.append((word, "double", values))
        else:
            columns += [(f"{word}_{axis}", "double", values[:, k]) for k, axis in enumerate("xyz")]
    record = [(name, TYPES[kind]) for name, kind, _ in columns]
    vertices = np.rec.fromarrays([values for _, _, values in columns], record)
    faces = np.empty(len(surface.triangles), [("size", "u1"), ("corners", "<i4", 3)])
    faces["size"], faces["corners"] = 3, surface.triangles
    header = [
        "ply",
        "format binary_little_endian 1.0",
        "comment DOTs Viewer",
        f"element vertex {len(vertices)}",
        *(f"property {kind} {name}" for name, kind, _ in columns),
        f"element face {len(faces)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    with atomic_file(path) as temporary, temporary.open("wb") as stream:
        stream.writelines(["\n".join(header).encode(), vertices.tobytes(), faces.tobytes()])
