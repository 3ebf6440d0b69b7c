"""Any mesh file: find its format, read it, check it and repair it."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.errors import MeshError
from core.geometry.mesh import FileFaces, Mesh
from core.geometry.repair import check_coordinates, repair
from core.geometry.triangulation import triangulate_faces
from core.io.readers.input_file import naming, read_input
from core.io.readers.mesh_data import MeshData, check_size, damaged
from core.io.readers.other_formats import other_by_suffix
from core.io.readers.registry import identify
from core.reporting import Report, part_of, silent


def load_mesh(path: str | os.PathLike[str], report: Report = silent) -> Mesh:
    """The repaired surface in a file, or a `MeshError`. The formats are in docs/file-formats.md."""
    if not isinstance(path, str | os.PathLike):
        raise MeshError(f"load_mesh got a {type(path).__name__}; give the name of a file.")
    path = Path(path)
    with naming(path, MeshError):
        data = _read(path, part_of(report, 0, 0.5))
        mesh = repair(unrepaired(data, part_of(report, 0.5, 0.6)), path.name, part_of(report, 0.6, 1))
        return replace(mesh, report=(*data.notes, *mesh.report), is_anatomical=data.is_anatomical)


def _read(path: Path, report: Report) -> MeshData:
    form, file = identify(read_input(path, report))
    if form is None:
        if other := other_by_suffix(file.suffix):
            raise other.refusal()
        raise MeshError(
            "this is not a mesh of a known kind. Convert it to OBJ, PLY, STL, glTF, VTK or GIFTI."
        )
    if form.read_mesh is None:
        raise MeshError(
            f"this is {form.name}: it has values, but no surface. Open the surface first, and load this "
            "as a density."
        )
    # Damaged numbers may overflow on their way to the checks that refuse them.
    with np.errstate(all="ignore"):
        return form.read_mesh(file)


def unrepaired(data: MeshData, report: Report = silent) -> Mesh:
    """The file's faces, checked and cut into triangles."""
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
    triangles, faces = triangulate_faces(vertices, corners, data.sizes, data.is_strip, report)
    if data.cells is None:
        return Mesh(vertices, triangles, file_faces=FileFaces(len(data.sizes), faces))
    return Mesh(vertices, triangles, file_faces=FileFaces(data.cell_count, data.cells[faces]))
