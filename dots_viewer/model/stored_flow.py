"""A flow as a project file holds it: a header, and named arrays."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from core.arrays import Array
from core.errors import DotsError
from core.geometry.mesh import Mesh
from core.io.archive import folder_of, in_folder
from core.transport.compact import CompactVariables
from core.transport.domain import Domain
from core.transport.focus.cells import Cells
from core.transport.focus.coarse import CoarseDomain
from core.transport.obstacles import checked_obstacles
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.solution import HISTORY_COLUMNS, Solution, Status
from core.transport.variables import Variables
from dots_viewer.model.flow import Flow
from dots_viewer.model.painting import OBSTACLES

FAULTS = DotsError, AttributeError, ArithmeticError, LookupError, TypeError, ValueError
"""What contents that do not fit can raise."""


def stored(flow: Flow) -> tuple[dict[str, Any], dict[str, Array]]:
    painting, segments = flow.painting, []
    arrays = in_folder("layers", painting.layers)
    for number, (segment, ends) in enumerate(zip(flow.segments, painting.segment_ends, strict=True), 1):
        segments.append(_header_of(segment) | {"ends": ends})
        arrays |= in_folder(str(number), _arrays_of(segment))
    header = {"layers": list(painting.layers), "loop": flow.is_loop, "segments": segments}
    return header | {"settings": flow.requested and asdict(flow.requested)}, arrays


def restored(
    header: Mapping[str, Any],
    arrays: Mapping[str, Array],
    mesh: Mesh,
    note_fault: Callable[[int, Exception], object],
) -> Flow | None:
    """A segment that is damaged becomes an unsolved one, and is noted by its number. None if all are."""
    layers = folder_of("layers", arrays)
    obstacles = layers[OBSTACLES] if OBSTACLES in header["layers"] else None
    ground = Domain.of(mesh).among(checked_obstacles(obstacles, len(mesh.vertices)))
    segments, sound = [], 0
    require(len(header["segments"]) > 0, "the number of segments")
    for number, segment in enumerate(header["segments"], 1):
        initial, terminal = (layers[name] for name in segment["ends"])
        problem = Problem.of(ground, initial, terminal, Settings(**segment["settings"]))
        try:
            segments.append(_solution(segment, folder_of(str(number), arrays), problem))
            sound += 1
        except FAULTS as error:
            from core.transport.focus.search import placeholder  # It loads Numba.

            note_fault(number, error)
            segments.append(placeholder(problem))
    requested = header["settings"] and Settings(**header["settings"])
    flow = Flow(tuple(segments), bool(header["loop"]), requested or None, mesh=mesh)
    require(len(segments) == len(flow.painting.pairs), "the number of segments")
    return flow if sound else None


def _header_of(solution: Solution) -> dict[str, Any]:
    return {
        "status": Status.STOPPED if solution.status == Status.RUNNING else solution.status,
        "settings": asdict(solution.settings),
        "distance": solution.distance,
        "error": solution.error if solution.error < math.inf else None,
        "gap": solution.gap,
        "sigma": solution.sigma,
        "compact": solution.is_compact,
    }


def _arrays_of(solution: Solution) -> dict[str, Array]:
    arrays, domain = {"history": solution.history, **solution.stored_variables}, solution.problem.domain
    if solution.region_share < 1:
        arrays["region"] = solution.region
    if isinstance(domain, CoarseDomain):
        arrays |= in_folder("draft", domain.cells._asdict())
    return arrays


def _solution(header: Mapping[str, Any], arrays: Mapping[str, Array], whole: Problem) -> Solution:
    """Its pieces' balance is not checked, since release 0.2.0 could save it with a tighter tol."""
    settings, domain = whole.settings, _solved_domain(arrays, whole.domain)
    vertices, steps, history = len(domain.unit.vertices), settings.steps, arrays["history"]
    vectors = len(domain.unit.triangles), 2, steps + 1
    shapes: dict[str, tuple[int, ...]] = {"phi": (vertices, steps + 1), "rho": (vertices, steps)}
    if not (is_compact := header.get("compact")):
        shapes |= {"A": (vertices, steps), "B": vectors, "m": vectors}
    for name, shape in (shapes | {"history": (max(len(history), 1), len(HISTORY_COLUMNS))}).items():
        values = arrays[name]
        is_real = values.dtype in (np.float32, np.float64)
        require(values.shape == shape and is_real and bool(np.isfinite(values).all()), name)
    distance, gap, sigma = (float(header[name]) for name in ("distance", "gap", "sigma"))
    error = math.inf if header["error"] is None else float(header["error"])
    require(0 <= distance < math.inf and 0 < sigma < math.inf and gap >= 0 and error >= 0, "a figure")
    variables = (
        CompactVariables(arrays["phi"], arrays["rho"], domain, settings.theta)
        if is_compact
        else Variables(*(arrays[name] for name in Variables._fields))
    )
    problem, status = whole.on(domain), Status(header["status"])
    with np.errstate(all="ignore"):
        require(bool(np.isfinite(problem.ends).all()), "the region")
    return Solution(problem, settings, status, variables, history, distance, gap, sigma, error)


def _solved_domain(arrays: Mapping[str, Array], ground: Domain) -> Domain:
    domain = ground
    if (region := arrays.get("region")) is not None:
        require(region.shape == (len(ground.surface.vertices),) and region.dtype == bool, "the region")
        require(bool(ground.triangles_within(region[ground.vertex_ids]).any()), "the region")
        domain = ground.part(region[ground.vertex_ids])
    if "draft/seeds" not in arrays:
        return domain
    seeds, labels, triangles = cells = Cells(*(arrays[f"draft/{name}"] for name in Cells._fields))
    count = len(domain.vertex_ids)
    is_shaped = seeds.ndim == 1 and labels.shape == (count,) and triangles.shape[1:] == (3,)
    require(is_shaped and all(each.dtype == np.int64 for each in cells), "the draft")
    require(seeds.min() >= 0 and seeds.max() < count, "the draft")
    require(all(np.array_equal(np.unique(each), np.arange(len(seeds))) for each in cells[1:]), "the draft")
    coarse = CoarseDomain.of_cells(domain, cells)
    require(coarse.unit.face_areas.min() > 0, "the draft")
    return coarse


def require(is_sound: bool, part: str) -> None:
    if not is_sound:
        raise ValueError(f"{part} does not fit the rest")
