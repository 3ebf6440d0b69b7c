"""The `.dots` file; docs/reference/project-file.md describes it."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Array, Floats
from core.errors import ProjectError, warn
from core.geometry.globe_grid import GlobeGrid
from core.geometry.mesh import FileFaces, FileOrder, Mesh, MeshFile, as_affine
from core.geometry.shapes.shape import Shape
from core.geometry.surface import checked_surface
from core.io.archive import OptionalFolder, folders_of, in_folder, read_archive, write_archive
from core.reporting import Report, part_of, silent
from core.transport.ground.obstacles import checked_obstacles
from core.transport.settings import Settings
from core.values.density import checked_density
from core.values.regions import Regions, checked_regions
from dots_viewer.model.kinds import known
from dots_viewer.model.layers import (
    COLOURS,
    OBSTACLES,
    UNDERLAY,
    Layer,
    checked_map,
    is_keyframe,
)
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.model.storage import stored_flow
from dots_viewer.model.storage.migrations import VERSION, migrated
from dots_viewer.model.storage.stored_flow import FAULTS, require
from dots_viewer.model.view.camera import Camera
from dots_viewer.model.view.look import Look
from dots_viewer.model.view.view_names import checked_up

SUFFIX = ".dots"
FORMAT = "dots-viewer project"
MAX_LAYERS = 5000


def save_project(source: Source, path: str | os.PathLike[str], report: Report = silent) -> None:
    """Write a project, or a solution as one. An existing file stays whole if that fails."""
    project = as_project(source)
    mesh = project.mesh
    header: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "mesh": {
            "name": mesh.name,
            "report": mesh.report,
            "anatomical": mesh.is_anatomical,
            "files": [file._asdict() for file in mesh.files],
            "grid": mesh.grid,
        },
        "settings": asdict(project.settings),
        "look": asdict(project.look),
        "camera": asdict(project.camera),
        "view": {
            "time": project.time,
            "flow": project.wants_flow,
            "keyframe": project.keyframe if project.between else 0,
            "trace": project.trace,
        },
        "layers": list(project.painting.layers),
        "kind": known.stored(project.kind),
        "regions": None,
        "shape": None,
        "result": None,
    }
    arrays: dict[str, Array] = {"vertices": mesh.vertices, "triangles": mesh.triangles}
    arrays |= in_folder("layers", project.painting.layers)
    if mesh.normals is not None:
        arrays["normals"] = mesh.normals
    if mesh.globe:
        arrays |= in_folder("globe", vars(mesh.globe))
    if mesh.file_order:
        arrays |= in_folder("file", vars(mesh.file_order))
    if faces := mesh.file_faces:
        header["mesh"]["faces"], arrays["file/faces"] = faces.count, faces.of_triangle
    if (regions := project.painting.regions) is not None:
        regions = checked_regions(regions, len(mesh.vertices))
        header["regions"] = {"names": [*map(str, regions.names)], "numbers": [*map(int, regions.numbers)]}
        arrays["regions"] = regions.labels
    if shape := project.shape:
        header["shape"] = {"name": shape.name, "facing": np.asarray(shape.facing).tolist()}
        surface = {"vertices": shape.surface.vertices, "triangles": shape.surface.triangles}
        arrays |= in_folder("shape", surface | {"sources": shape.sources, "faces": shape.faces})
        if shape.inherited is not None:
            arrays["shape/normals"] = shape.inherited
    if project.flow:
        header["result"], result = stored_flow.stored(project.flow)
        arrays |= in_folder("result", result)
    _check_layer_count(path, header)
    write_archive(Path(path), header, arrays, report)


def load_project(path: str | os.PathLike[str], report: Report = silent) -> Project:
    """Open a `.dots` file, or raise a `ProjectError`. A damaged result is left out, with a `DotsWarning`."""
    return read_project(path, report, warn)


def read_project(
    path: str | os.PathLike[str], report: Report, on_warning: Callable[[str], object]
) -> Project:
    spare = OptionalFolder("result/", {})
    header, arrays = read_archive(
        Path(path), part_of(report, 0, 0.9), spare, partial(_check_layer_count, path)
    )
    version = header.get("version")
    if header.get("format") != FORMAT or not isinstance(version, int) or version < 1:
        raise ProjectError(f"{path}: this is not a DOTs Viewer project. Open a file that it saved.")
    if version > VERSION:
        raise ProjectError(
            f"{path}: a newer DOTs Viewer saved this (format {version}; this one reads up to {VERSION}). "
            "Upgrade to open it."
        )
    try:
        header, arrays = migrated(header, arrays)
        project = _project(header, arrays)
    except FAULTS as error:
        raise ProjectError(
            f"{path}: the project is damaged ({_cause(error)}). Open an earlier copy."
        ) from error
    faults: dict[int, Exception] = {}
    try:
        if header["result"] is not None:
            flow = stored_flow.restored(
                header["result"],
                folders_of(arrays)["result"],
                project.mesh,
                faults.setdefault,
                part_of(report, 0.9, 1),
            )
            project = replace(project, flow=flow)
    except (*FAULTS, MemoryError) as error:
        faults[0] = error
    if faults:
        cause = next(iter(spare.faults.values()), None) or _cause(next(iter(faults.values())))
        numbers = ", ".join(map(str, [*faults][:10])) + (" …" if len(faults) > 10 else "")
        part = f"{'segments' if len(faults) > 1 else 'segment'} {numbers} of "
        part = part if project.flow else ""
        on_warning(
            f"{path}: {part}the result could not be read ({cause}). The painting is whole; solve it again."
        )
    report(1.0)
    return project


def _check_layer_count(path: str | os.PathLike[str], header: dict[str, Any]) -> None:
    for part in header, header.get("result"):
        layers = part.get("layers") if isinstance(part, dict) else None
        if isinstance(layers, list) and len(layers) > MAX_LAYERS:
            raise ProjectError(
                f"{path}: the project has {len(layers):,} keyframes and maps, and the limit is "
                f"{MAX_LAYERS:,}. Use fewer keyframes."
            )


def _cause(error: Exception) -> str:
    return f"{error} is missing" if isinstance(error, KeyError) else str(error).split(";")[0].rstrip(".")


def _project(header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Project:
    """Without its result."""
    mesh = _mesh(header["mesh"], arrays)
    layers = {name: _layer(name, arrays[f"layers/{name}"], mesh) for name in dict.fromkeys(header["layers"])}
    regions = None
    if table := header["regions"]:
        regions = Regions(
            arrays["regions"], tuple(map(str, table["names"])), tuple(map(int, table["numbers"]))
        )
        regions = checked_regions(regions, len(mesh.vertices))
    shape = _shape(header["shape"], folders_of(arrays)["shape"], mesh) if header.get("shape") else None
    painting = Painting.of(mesh, layers, known.restored(header["kind"]), regions=regions, shape=shape)
    view = header["view"]
    time, keyframe = float(view["time"]), int(view.get("keyframe", 0))
    require(0 <= time <= 1, "the time")
    require(0 <= keyframe < len(painting.keyframes), "the keyframe on show")
    parts = Settings(**header["settings"]), Look(**header["look"]), Camera(**header["camera"])
    project = Project(mesh, painting.initial, painting.terminal, *parts, None, time, bool(view["flow"]))
    return replace(project, keyframe=keyframe, trace=view.get("trace")).with_painting(painting)


def _shape(header: Mapping[str, Any], arrays: Mapping[str, Array], mesh: Mesh) -> Shape:
    surface, sources, faces = (
        checked_surface(arrays["vertices"], arrays["triangles"]),
        arrays["sources"],
        arrays["faces"],
    )
    for numbers, own, of_mesh in (
        (sources, surface.vertices, mesh.vertices),
        (faces, surface.triangles, mesh.triangles),
    ):
        require(numbers.shape == (len(own),) and numbers.dtype.kind == "i", "the shape")
        require(0 <= numbers.min() <= numbers.max() < len(of_mesh), "the shape")
    require(
        np.array_equal(sources[surface.triangles], mesh.triangles[faces]) and surface.scale > 0, "the shape"
    )
    facing = np.array(header["facing"], float)
    require(facing.shape == (2, 3) and bool(np.linalg.norm(np.cross(*facing)) > 0), "the shape")
    return Shape(mesh, surface, sources, faces, str(header["name"]), facing, inherited=_normals(arrays))


def _normals(arrays: Mapping[str, Array]) -> Floats | None:
    if (normals := arrays.get("normals")) is not None:
        fits = normals.shape == (len(arrays["triangles"]), 3, 3) and normals.dtype.kind == "f"
        require(fits and bool((np.abs(normals) < 2).all()), "the normals")
    return normals


def _layer(name: Layer, values: Array, mesh: Mesh) -> Floats:
    if is_keyframe(name):
        return checked_density(values, mesh, name)
    if name in (UNDERLAY, COLOURS):
        return checked_map(values, mesh, name)
    require(values.shape == (len(mesh.vertices),) and values.dtype.kind in "biuf", f"the layer {name}")
    levels = checked_obstacles(values, len(values)) if name == OBSTACLES else None
    return values if levels is None else levels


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
    files = tuple(
        MeshFile(
            str(each["name"]),
            int(each["vertex_count"]),
            int(each["face_count"]),
            str(each["structure"]),
            str(each.get("distortion", "")),
            as_affine(each["to_scanner"]) if each.get("to_scanner") else None,
            checked_up(each["up"]) if each.get("up") else "",
        )
        for each in header["files"]
    )
    described = name, report, order, faces, bool(header["anatomical"]), files, tuple(map(int, header["grid"]))
    mesh = Mesh(surface.vertices, surface.triangles, *described, normals=_normals(arrays))
    if lines := folders_of(arrays)["globe"]:
        mesh = replace(
            mesh, globe=GlobeGrid.of(*np.broadcast_arrays(lines["latitudes"], lines["longitudes"]))
        )
        require(
            mesh.globe is not None and mesh.globe.size <= len(mesh.as_in_file.vertices), "the globe's grid"
        )
    if len(files) > 1:
        counts = [file.vertex_count for file in files]
        require(min(counts) > 0 and sum(counts) == len(mesh.as_in_file.vertices), "the mesh's files")
        require(sum(file.face_count for file in files) == mesh.faces_in_file.count, "the mesh's files")
        of_corners = mesh.file_of_vertex[mesh.triangles]
        require(
            (of_corners == of_corners[:, :1]).all() and len(np.unique(of_corners)) == len(files),
            "the mesh's files",
        )
    return mesh
