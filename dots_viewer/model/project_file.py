"""The `.dots` file; docs/project-file.md describes it."""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Array
from core.errors import DotsError, ProjectError
from core.geometry.density import checked_density
from core.geometry.mesh import FileFaces, FileOrder, Mesh
from core.geometry.surface import checked_surface
from core.io.archive import read_archive, write_archive
from core.reporting import Report, silent
from core.transport.domain import Domain
from core.transport.obstacles import checked_obstacles
from core.transport.settings import Settings
from dots_viewer.model import stored_solution
from dots_viewer.model.camera import Camera
from dots_viewer.model.flow import Flow
from dots_viewer.model.look import Look
from dots_viewer.model.migrations import VERSION, migrated
from dots_viewer.model.painting import INITIAL, OBSTACLES, TERMINAL, Layer, Painting
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.model.stored_solution import require

SUFFIX = ".dots"
FORMAT = "dots-viewer project"


def save_project(source: Source, path: str | os.PathLike[str], report: Report = silent) -> None:
    """Write a project, or a solution as one. An existing file stays whole if that fails."""
    project = as_project(source)
    mesh = project.mesh
    header: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "mesh": {"name": mesh.name, "report": mesh.report},
        "settings": asdict(project.settings),
        "look": asdict(project.look),
        "camera": asdict(project.camera),
        "view": {
            "time": project.time,
            "flow": project.wants_flow,
            "keyframe": project.keyframe * bool(project.between),
        },
        **_header_of(project.painting),
        "result": None,
    }
    arrays: dict[str, Array] = {"vertices": mesh.vertices, "triangles": mesh.triangles}
    arrays |= _inside("layers", project.painting.layers)
    if mesh.file_order:
        arrays |= _inside("file", vars(mesh.file_order))
    if faces := mesh.file_faces:
        header["mesh"]["faces"], arrays["file/faces"] = faces.count, faces.of_triangle
    if flow := project.flow:
        segments = [stored_solution.header_of(segment) for segment in flow.segments]
        header["result"] = _header_of(flow.painting) | {"segments": segments}
        arrays |= _inside("result/layers", flow.painting.layers)
        for number, segment in enumerate(flow.segments, 1):
            arrays |= _inside(f"result/{number}", stored_solution.arrays_of(segment))
    write_archive(Path(path), header, arrays, report)


def load_project(path: str | os.PathLike[str], report: Report = silent) -> Project:
    """Open a `.dots` file, or raise a `ProjectError`."""
    return read_project(path, report, Settings())


def read_project(path: str | os.PathLike[str], report: Report, defaults: Settings) -> Project:
    """`defaults` gives the settings that are newer than the file."""
    header, arrays = read_archive(Path(path), report)
    version = header.get("version")
    if header.get("format") != FORMAT or not isinstance(version, int) or version < 1:
        raise ProjectError(f"{path}: this is not a DOTs Viewer project. Open a file that it saved.")
    if version > VERSION:
        raise ProjectError(
            f"{path}: a newer DOTs Viewer saved this (format {version}; this one reads up to {VERSION}). "
            "Upgrade to open it."
        )
    try:
        return _project(*migrated(header, arrays), defaults)
    except (DotsError, KeyError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).split(";")[0].rstrip(".")
        raise ProjectError(f"{path}: the project is damaged ({cause}). Open an earlier copy.") from error


def _project(header: Mapping[str, Any], arrays: Mapping[str, Array], defaults: Settings) -> Project:
    mesh = _mesh(header["mesh"], arrays)
    painting = _painting(header, _folder("layers", arrays), mesh)
    flow = None if header["result"] is None else _flow(header["result"], _folder("result", arrays), painting)
    time = float(header["view"]["time"])
    require(0 <= time <= 1, "the time")
    parts = replace(defaults, **header["settings"]), Look(**header["look"]), Camera(**header["camera"])
    project = Project(
        mesh, painting[INITIAL], painting[TERMINAL], *parts, flow, time, bool(header["view"]["flow"])
    )
    keyframe = int(header["view"].get("keyframe", 0))
    require(0 <= keyframe < len(painting.keyframes), "the keyframe on show")
    return replace(project.with_painting(painting), keyframe=keyframe)


def _inside(folder: str, arrays: Mapping[Any, Array]) -> dict[str, Array]:
    return {f"{folder}/{name}": values for name, values in arrays.items()}


def _folder(folder: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    """The reverse of `_inside`."""
    prefix = f"{folder}/"
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}


def _header_of(painting: Painting) -> dict[str, Any]:
    return {"layers": list(painting.layers), "loop": painting.is_loop}


def _painting(header: Mapping[str, Any], arrays: Mapping[str, Array], mesh: Mesh) -> Painting:
    names: list[Layer] = header["layers"]
    densities = {name: checked_density(arrays[name], mesh, name) for name in names if name != OBSTACLES}
    obstacles = checked_obstacles(arrays[OBSTACLES] if OBSTACLES in names else None, len(mesh.vertices))
    return replace(Painting.of(mesh, densities, bool(header["loop"])), obstacles=obstacles)


def _flow(header: Mapping[str, Any], arrays: Mapping[str, Array], present: Painting) -> Flow:
    solved = _painting(header, _folder("layers", arrays), present.mesh)
    if solved.is_like(present):
        solved = present  # Shared arrays take half the memory, and compare at once.
    require(len(header["segments"]) == len(solved.pairs), "the number of segments")
    domain = Domain.of(present.mesh).among(solved.obstacles)
    segments = (
        stored_solution.restored(header["segments"][index], _folder(str(index + 1), arrays), domain, *pair)
        for index, pair in enumerate(solved.pairs)
    )
    return Flow(tuple(segments), solved)


def _mesh(header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Mesh:
    surface, order = checked_surface(arrays["vertices"], arrays["triangles"]), None
    require(surface.scale > 0, "the mesh")
    if "file/to_mesh" in arrays:
        original, to_mesh = (
            checked_surface(arrays["file/vertices"], arrays["file/triangles"]),
            arrays["file/to_mesh"],
        )
        require(to_mesh.shape == (len(original.vertices),) and to_mesh.dtype.kind == "i", "file/to_mesh")
        require(to_mesh.max() < len(surface.vertices), "file/to_mesh")
        require(np.array_equal(to_mesh[original.triangles], surface.triangles), "file/triangles")
        order = FileOrder(original.vertices, original.triangles, to_mesh)
    faces = None
    if (of_triangle := arrays.get("file/faces")) is not None:
        faces = FileFaces(int(header["faces"]), of_triangle)
        require(
            of_triangle.shape == (len(surface.triangles),) and of_triangle.dtype.kind == "i", "file/faces"
        )
        require(0 <= of_triangle.min() <= of_triangle.max() < faces.count, "file/faces")
    name, report = str(header["name"]), tuple(map(str, header["report"]))
    return Mesh(surface.vertices, surface.triangles, name, report, order, faces)
