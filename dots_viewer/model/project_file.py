"""The `.dots` file; docs/project-file.md describes it."""

import math
import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Array
from core.errors import DotsError, ProjectError
from core.geometry.density import checked_density
from core.geometry.mesh import FileOrder, Mesh
from core.geometry.surface import checked_surface
from core.io.archive import read_archive, write_archive
from core.reporting import Report, silent
from core.transport.domain import Domain
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.solution import HISTORY_COLUMNS, Solution, Status
from core.transport.variables import Variables
from dots_viewer.model.camera import Camera
from dots_viewer.model.flow import Flow
from dots_viewer.model.look import Look
from dots_viewer.model.painting import ENDS, is_same
from dots_viewer.model.project import Project, as_project

SUFFIX = ".dots"
FORMAT = "dots-viewer project"
VERSION = 1


def save_project(source: Project | Solution, path: str | os.PathLike[str], report: Report = silent) -> None:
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
        "view": {"time": project.time, "flow": project.wants_flow},
        "result": None,
    }
    arrays: dict[str, Array] = {"vertices": mesh.vertices, "triangles": mesh.triangles}
    arrays |= {end: project.density(end) for end in ENDS}
    if mesh.file_order:
        arrays |= {f"file/{name}": values for name, values in vars(mesh.file_order).items()}
    if flow := project.flow:
        solution = flow.solution
        header["result"] = {
            "status": Status.STOPPED if solution.status == Status.RUNNING else solution.status,
            "settings": asdict(solution.settings),
            "distance": solution.distance,
            "gap": solution.gap,
            "sigma": solution.sigma,
        }
        result = {"initial": flow.initial, "terminal": flow.terminal, "history": solution.history}
        arrays |= {
            f"result/{name}": values for name, values in (result | solution.variables._asdict()).items()
        }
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
        return _project(header, arrays, defaults)
    except (DotsError, KeyError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).split(";")[0].rstrip(".")
        raise ProjectError(f"{path}: the project is damaged ({cause}). Open an earlier copy.") from error


def _project(header: Mapping[str, Any], arrays: Mapping[str, Array], defaults: Settings) -> Project:
    mesh = _mesh(header["mesh"], arrays)
    initial, terminal = (checked_density(arrays[end], mesh, end) for end in ENDS)
    flow = None
    if header["result"] is not None:
        solved = [checked_density(arrays[f"result/{end}"], mesh, end) for end in ENDS]
        first, second = (
            now if is_same(now, then) else then for now, then in zip((initial, terminal), solved, strict=True)
        )
        flow = Flow(_solution(header["result"], arrays, mesh, first, second), first, second)
    time = float(header["view"]["time"])
    _require(0 <= time <= 1, "the time")
    parts = replace(defaults, **header["settings"]), Look(**header["look"]), Camera(**header["camera"])
    return Project(mesh, initial, terminal, *parts, flow, time, bool(header["view"]["flow"]))


def _mesh(header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Mesh:
    surface, order = checked_surface(arrays["vertices"], arrays["triangles"]), None
    _require(surface.scale > 0, "the mesh")
    if "file/to_mesh" in arrays:
        original, to_mesh = (
            checked_surface(arrays["file/vertices"], arrays["file/triangles"]),
            arrays["file/to_mesh"],
        )
        _require(to_mesh.shape == (len(original.vertices),) and to_mesh.dtype.kind == "i", "file/to_mesh")
        _require(to_mesh.max() < len(surface.vertices), "file/to_mesh")
        _require(np.array_equal(to_mesh[original.triangles], surface.triangles), "file/triangles")
        order = FileOrder(original.vertices, original.triangles, to_mesh)
    return Mesh(
        surface.vertices, surface.triangles, str(header["name"]), tuple(map(str, header["report"])), order
    )


def _solution(
    header: Mapping[str, Any], arrays: Mapping[str, Array], mesh: Mesh, initial: Array, terminal: Array
) -> Solution:
    settings, domain = Settings(**header["settings"]), Domain.of(mesh)
    vertices, steps, history = len(domain.unit.vertices), settings.steps, arrays["result/history"]
    vectors = len(domain.unit.triangles), 2, steps + 1
    shapes = {
        "phi": (vertices, steps + 1),
        "A": (vertices, steps),
        "rho": (vertices, steps),
        "B": vectors,
        "m": vectors,
    }
    for name, shape in (shapes | {"history": (max(len(history), 1), len(HISTORY_COLUMNS))}).items():
        values = arrays[f"result/{name}"]
        is_real = values.dtype in (np.float32, np.float64)
        _require(values.shape == shape and is_real and bool(np.isfinite(values).all()), f"result/{name}")
    distance, gap, sigma = (float(header[name]) for name in ("distance", "gap", "sigma"))
    _require(0 <= distance < math.inf and 0 < sigma < math.inf, "the result")
    variables = Variables(*(arrays[f"result/{name}"] for name in Variables._fields))
    problem = Problem.of(domain, initial, terminal, settings.tol)
    return Solution(problem, settings, Status(header["status"]), variables, history, distance, gap, sigma)


def _require(is_sound: bool, part: str) -> None:
    if not is_sound:
        raise ValueError(f"{part} does not fit the rest")
