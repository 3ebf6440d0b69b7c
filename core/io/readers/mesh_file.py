"""Any mesh file: find its format, read it, check it and repair it."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from core.errors import MeshError, warn
from core.geometry.globe.grid_mesh import grid_mesh
from core.geometry.globe_grid import GlobeGrid
from core.geometry.joined_mesh import joined_mesh, parts_of
from core.geometry.mesh import FileFaces, Mesh, MeshFile
from core.geometry.mesh_objects import MeshObject, as_mesh, is_array
from core.geometry.repair.repair import check_coordinates, repair
from core.geometry.sides import describe_structure, disagree, structure_in_name
from core.geometry.triangulation import triangulate_faces
from core.io.readers.fields.mesh_fields import vertex_colours
from core.io.readers.files import mesh_data
from core.io.readers.files.input_file import Paths, as_paths, naming, read_input
from core.io.readers.files.mesh_data import MeshData, check_size, damaged
from core.io.readers.files.other_formats import other_by_suffix
from core.io.readers.formats.globe.netcdf import grid_of, is_xarray
from core.io.readers.formats.globe.projections import check_cell_count
from core.io.readers.registry import identify
from core.reporting import Report, part_of, silent, step_of

_DISTORTIONS = {
    "inflated": "infl|(very|semi)?inflated",
    "flat": "flat|flattened",
    "spherical": "q?sphere|spherical|ellipsoid",
}


def load_mesh(path: Paths | MeshObject | ArrayLike, report: Report = silent) -> Mesh:
    """Read and repair the surface in a file, or raise a `MeshError`. The manual lists the formats.

    A list of files, such as two hemispheres, gives one mesh with their vertices in that order. A mesh
    of trimesh or pyvista is repaired as its file would be. A raster of the Earth (NetCDF, GeoTIFF, an
    .npz with lat and lon, or an object of xarray's) gives its own grid, on a sphere of 6,371 km.
    """
    paths = as_paths(path)
    mesh = read_mesh(paths, report) if paths else _of_object(path, report)
    if doubt := describe_repeats(mesh):
        warn(doubt)
    return mesh


def read_mesh(path: Paths, report: Report = silent) -> Mesh:
    """`load_mesh` of files, without its warning."""
    paths = as_paths(path)
    assert paths
    if len({each.absolute() for each in paths}) < len(paths):
        raise MeshError(f"{paths[-1]}: one of the files is given twice. Give each once.")
    parts = [_one_file(each, step_of(report, done, len(paths))) for done, each in enumerate(paths)]
    with naming(paths[-1], MeshError):
        if len(parts) > 1 and any(part.globe for part in parts):
            raise MeshError(
                "a grid of the Earth cannot be joined to other files. Open one, and load the rest on it."
            )
        check_size(triangles=sum(len(part.triangles) for part in parts))
    return joined_mesh(parts)


def describe_repeats(mesh: Mesh) -> str:
    """A warning if two of its files are of the same thing."""
    for first, second in combinations(parts_of(mesh), 2):
        both = f"{first.name} and {second.name} are both"
        if first.structure and first.structure == second.structure:
            return f"{both} {describe_structure(first.structure)}. Open a left and a right one."
        is_same_place = np.array_equal(first.vertices, second.vertices)
        if is_same_place and not disagree(first.structure, second.structure):
            return f"{both} the same surface, now twice. Open one, and load the other as a density."
    return ""


def _of_object(given: object, report: Report) -> Mesh:
    if is_xarray(given):
        with naming(f"The {type(given).__name__}", MeshError):
            return _of_grid(grid_of(given), "grid")
    if is_array(given):
        raise MeshError(
            f"load_mesh got a {type(given).__name__}; give a file's name, a list of names, or a mesh."
        )
    if (own := as_mesh(given)).files:
        return own
    mesh = repair(own, own.name, report)
    files = (MeshFile(own.name, len(own.vertices), own.faces_in_file.count),)
    return replace(mesh, report=(*own.report, *mesh.report), files=files, grid=own.grid)


def _of_grid(grid: GlobeGrid, name: str) -> Mesh:
    check_cell_count(grid.shape, mesh_data.MAX_TRIANGLES // 2)
    return grid_mesh(grid, name)


def _one_file(path: Path, report: Report) -> Mesh:
    with naming(path, MeshError):
        if isinstance(data := _read(path, part_of(report, 0, 0.5)), GlobeGrid):
            return _of_grid(data, path.name)
        mesh = repair(unrepaired(data, part_of(report, 0.5, 0.6)), path.name, part_of(report, 0.6, 1))
    structure = data.structure or structure_in_name(path.name, is_of_a_brain=data.is_anatomical)
    counts = len(data.vertices), mesh.faces_in_file.count
    return replace(
        mesh,
        report=(*data.notes, *mesh.report),
        is_anatomical=data.is_anatomical,
        files=(
            MeshFile(path.name, *counts, structure, _distortion(data, path.name), data.to_scanner, data.up),
        ),
        grid=data.grid,
        colours=vertex_colours(data, mesh),
    )


def _distortion(data: MeshData, name: str) -> str:
    """What a brain file says inside counts for more than its name."""
    if (said := data.geometric_type) in ("", "Invalid", "Unknown"):
        said = name if data.is_anatomical else ""
    for kind, words in _DISTORTIONS.items():
        if re.search(rf"(?<![a-z])({words})(?![a-z])", said.lower()):
            return kind
    return ""


def _read(path: Path, report: Report) -> MeshData | GlobeGrid:
    form, file = identify(read_input(path, report))
    if form is None:
        if other := other_by_suffix(file.suffix):
            raise other.refusal()
        raise MeshError(
            "this is not a mesh of a known kind. Convert it to OBJ, PLY, STL, glTF, VTK or GIFTI."
        )
    if form.read_grid:
        return form.read_grid(file)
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
