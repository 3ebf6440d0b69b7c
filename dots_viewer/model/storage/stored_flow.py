"""Serialising a flow for a project file, as a header and named arrays."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from core.arrays import Array
from core.errors import DotsError
from core.geometry.mesh import Mesh
from core.io.archive import folders_of, in_folder
from core.reporting import Report
from core.series.sequence import SequenceSolution
from core.transport.focus.cells import VoronoiCells
from core.transport.focus.coarse import CoarseDomain
from core.transport.ground.domain import Domain
from core.transport.ground.obstacles import checked_obstacles
from core.transport.iterate import HISTORY_COLUMNS, DistanceSummary, Iterate, Status, TrueDistance
from core.transport.problem import Problem
from core.transport.results.solution import Solution, leg_folders
from core.transport.settings import Settings
from core.transport.unknowns.compact import CompactVariables
from core.transport.unknowns.variables import Variables
from dots_viewer.model.flow import Flow
from dots_viewer.model.kinds import known
from dots_viewer.model.layers import OBSTACLES, keyframes_in
from dots_viewer.model.painting import Painting

FAULTS = DotsError, AttributeError, ArithmeticError, LookupError, TypeError, ValueError
"""What contents that do not fit can raise."""


def stored(flow: Flow) -> tuple[dict[str, Any], dict[str, Array]]:
    painting = flow.painting
    arrays = in_folder("layers", painting.layers)
    for number, segment in enumerate(flow.segments, 1):
        arrays |= in_folder(str(number), _arrays_of(segment))
    header = {
        "layers": list(painting.layers),
        "kind": known.stored(painting.kind),
        "settings": asdict(flow.settings),
    }
    return header | {"segments": [*map(_header_of, flow.segments)]}, arrays


def restored(
    header: Mapping[str, Any],
    arrays: Mapping[str, Array],
    mesh: Mesh,
    note_fault: Callable[[int, Exception], object],
    report: Report,
) -> Flow | None:
    """A segment that is damaged becomes an unsolved one, and is noted by its number. None if all are."""
    layers, folders = {name: arrays[f"layers/{name}"] for name in header["layers"]}, folders_of(arrays)
    kind, settings = known.restored(header["kind"]), Settings(**header["settings"])
    ground = Domain.of(mesh).among(checked_obstacles(layers.get(OBSTACLES), len(mesh.vertices)))
    all_inputs, segments, sound = Painting.of(mesh, layers, kind).inputs(settings), [], 0
    require(len(header["segments"]) == len(all_inputs), "the number of segments")
    for number, (segment, inputs) in enumerate(zip(header["segments"], all_inputs, strict=True), 1):
        report(number / len(all_inputs))
        own = inputs._replace(settings=Settings(**segment["settings"]), parameters=segment["parameters"])
        problem = kind.problem_of(own, ground)
        try:
            segments.append(_solution(segment, folders[str(number)], problem))
            sound += 1
        except FAULTS as error:
            from core.transport.focus.search import placeholder  # It loads Numba.

            note_fault(number, error)
            segments.append(placeholder(problem))
    is_loop = len(segments) == len(keyframes_in(layers))
    return Flow.of(SequenceSolution(tuple(segments), is_loop, settings=settings), mesh) if sound else None


def _stored(summary: DistanceSummary) -> dict[str, Any]:
    return summary._asdict() | {"error": summary.error if summary.error < math.inf else None}


def _stored_truth(truth: TrueDistance | None) -> dict[str, Any] | None:
    if truth is None or truth.error == math.inf:
        return None
    return truth._asdict() | {"of_legs": [*map(_stored_truth, truth.of_legs)]}


def _header_of(solution: Solution) -> dict[str, Any]:
    return {
        "status": Status.STOPPED if solution.status == Status.RUNNING else solution.status,
        "settings": asdict(solution.settings),
        "parameters": solution.problem.parameters,
        **_stored(DistanceSummary(solution.discrete_distance, solution.gap, solution.solver_error)),
        "measured": _stored_truth(solution.measured),
        "legs": [*map(_stored, solution.of_legs)],
        **solution.stored_state,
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
    problem, history = whole.on(_solved_domain(arrays, whole.domain)), arrays["history"]
    _require_real(history, (max(len(history), 1), len(HISTORY_COLUMNS)), "history")
    of_legs, is_compact = [*map(_figures, header["legs"])], bool(header.get("compact"))
    require((len(of_legs) or 1) == len(whole.weights), "the number of legs")
    folders = folders_of(arrays)
    legs = [
        _variables(folders[folder[:-1]] if folder else arrays, problem, theta, is_compact)
        for folder, theta in zip(leg_folders(whole), whole.thetas, strict=True)
    ]
    require(0 < (sigma := float(header["sigma"])) < math.inf, "a figure")
    with np.errstate(all="ignore"):
        require(bool(np.isfinite(problem.ends).all()), "the region")
        require(bool(np.isfinite(problem.prices).all()), "a cost")
    iterate = Iterate(Status(header["status"]), legs, history, sigma, _figures(header), of_legs)
    measured = _truth(header["measured"]) if header["measured"] else None
    if measured and problem.follows_geodesics:
        require(len(measured.of_legs) == len(of_legs), "the number of legs")
    return replace(problem.result(iterate).with_state(header), measured=measured)


def _truth(header: Mapping[str, Any]) -> TrueDistance:
    distance, error, plan_error = figures = [float(header[name]) for name in TrueDistance._fields[:3]]
    require(all(0 <= each < math.inf for each in figures), "a figure")
    return TrueDistance(distance, error, plan_error, tuple(map(_truth, header.get("of_legs", ()))))


def _figures(header: Mapping[str, Any]) -> DistanceSummary:
    distance, gap = float(header["distance"]), float(header["gap"])
    error = math.inf if header["error"] is None else float(header["error"])
    require(0 <= distance < math.inf and gap >= 0 and error >= 0, "a figure")
    return DistanceSummary(distance, gap, error)


def _variables(
    arrays: Mapping[str, Array], problem: Problem, theta: float, is_compact: bool
) -> Variables | CompactVariables:
    unit, steps = problem.domain.unit, problem.steps
    scalars, vectors = (len(unit.vertices), steps + problem.has_free_end), (len(unit.triangles), 2, steps + 1)
    shapes: dict[str, tuple[int, ...]] = {"phi": (len(unit.vertices), steps + 1), "rho": scalars}
    for name, shape in (
        shapes if is_compact else shapes | {"A": scalars, "B": vectors, "m": vectors}
    ).items():
        _require_real(arrays[name], shape, name)
    if is_compact:
        return CompactVariables(arrays["phi"], arrays["rho"], problem.domain, theta)
    return Variables(*(arrays[name] for name in Variables._fields))


def _require_real(values: Array, shape: tuple[int, ...], name: str) -> None:
    is_real = values.dtype in (np.float32, np.float64)
    require(values.shape == shape and is_real and bool(np.isfinite(values).all()), name)


def _solved_domain(arrays: Mapping[str, Array], ground: Domain) -> Domain:
    domain = ground
    if (region := arrays.get("region")) is not None:
        require(region.shape == (len(ground.surface.vertices),) and region.dtype == bool, "the region")
        require(bool(ground.triangles_within(region[ground.vertex_ids]).any()), "the region")
        domain = ground.part(region[ground.vertex_ids])
    if "draft/seeds" not in arrays:
        return domain
    seeds, labels, triangles = cells = VoronoiCells(
        *(arrays[f"draft/{name}"] for name in VoronoiCells._fields)
    )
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
