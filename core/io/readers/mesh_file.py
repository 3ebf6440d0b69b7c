"""Any mesh file: find its format from its content, read it, check it and repair it."""

import os
import re
from pathlib import Path

import numpy as np

from core.errors import MeshError
from core.geometry.mesh import Mesh
from core.geometry.repair import check_coordinates, repair
from core.geometry.surface import Surface
from core.geometry.triangulation import triangulate_faces
from core.io.readers.formats.gltf import read_gltf
from core.io.readers.formats.obj import read_obj
from core.io.readers.formats.off import OFF_KEYWORD, read_off
from core.io.readers.formats.ply import read_ply
from core.io.readers.formats.stl import is_binary_stl, is_text_stl, read_stl
from core.io.readers.formats.vtk import read_vtk
from core.io.readers.input_file import naming, read_input
from core.io.readers.mesh_data import MeshData, check_size, damaged
from core.io.readers.text import as_utf8
from core.reporting import Report, part_of, silent

MESH_SUFFIXES = (".off", ".obj", ".ply", ".stl", ".gltf", ".glb", ".vtk", ".vtp", ".vtu")
SIGNATURES = {
    ".ply": re.compile(rb"\s*(ply|PLY)\s"),
    ".glb": re.compile(rb'glTF|\s*\{(?s:.*)"(asset|accessors)"'),
    ".vtk": re.compile(rb"(?i)# vtk DataFile|\s*<(?s:.*)VTKFile"),
    ".off": OFF_KEYWORD,
    ".obj": re.compile(rb"(?s:.*[\r\n])?[ \t]*v([ \t]+[-+.\d][-+.,\deE]*){3}\s"),
}


def load_mesh(path: str | os.PathLike[str], report: Report = silent) -> Mesh:
    """The repaired surface in a file of any kind in `MESH_SUFFIXES`, or a `MeshError`."""
    path = Path(path)
    with naming(path, MeshError):
        data = read_mesh_data(path, part_of(report, 0, 0.5))
        return repair(_surface(data, part_of(report, 0.5, 0.6)), path.name, part_of(report, 0.6, 1))


def read_mesh_data(path: Path, report: Report = silent) -> MeshData:
    """The file's content before repair. Its errors do not name the file."""
    data = read_input(path)
    if is_binary_stl(data):
        suffix = ".stl"
    else:
        data = as_utf8(data)
        suffix = _suffix_of_content(data) or path.suffix.lower()
    # Damaged numbers may overflow on their way to the checks that refuse them.
    with np.errstate(all="ignore"):
        match suffix:
            case ".off":
                return read_off(data, report)
            case ".obj":
                return read_obj(data, report)
            case ".ply":
                return read_ply(data, report)
            case ".stl":
                return read_stl(data, report)
            case ".gltf" | ".glb":
                return read_gltf(data, path.parent, report)
            case ".vtk" | ".vtp" | ".vtu":
                return read_vtk(data, report)
    raise MeshError(f"this is not a mesh of a known kind. Convert it to one of {', '.join(MESH_SUFFIXES)}.")


def _suffix_of_content(data: bytes) -> str | None:
    start = data[:16384]
    found = next((suffix for suffix, signature in SIGNATURES.items() if signature.match(start)), None)
    return found or (".stl" if is_text_stl(start) else None)


def _surface(data: MeshData, report: Report) -> Surface:
    triangle_count = int(np.maximum(data.sizes - 2, 0).sum())
    check_size(len(data.vertices), triangle_count)
    if len(data.vertices) == 0:
        raise MeshError("it has no vertices and no faces. Check that the export included the surface.")
    if triangle_count == 0:
        raise MeshError(
            "it has no faces, only points, lines or curves. Export it as a polygon mesh, "
            "or build a surface from the points, for example in MeshLab."
        )
    with np.errstate(invalid="ignore"):
        vertices, corners = np.ascontiguousarray(data.vertices, float), data.corners.astype(np.int64)
        wrong = np.flatnonzero((corners < 0) | (corners >= len(vertices)) | (corners != data.corners))
    check_coordinates(vertices)
    if len(wrong):
        face = np.searchsorted(np.cumsum(data.sizes), wrong[0], side="right") + 1
        raise damaged(f"face {face:,} has an index out of range: there are {len(vertices):,} vertices")
    return Surface(vertices, triangulate_faces(vertices, corners, data.sizes, report=report)[0])
