"""Serialising a flow for a project file, as a header and named arrays."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from core.arrays import Array
from core.errors import DotsError
from core.geometry.density import checked_density
from core.geometry.mesh import Mesh
from core.io.archive import folder_of, in_folder
from core.transport.barycentre import DistanceSummary
from core.transport.compact import CompactVariables
from core.transport.costs import Costs, Goal
from core.transport.crowd_settings import Coefficients, Crowd
from core.transport.domain import Domain
from core.transport.focus.cells import VoronoiCells
from core.transport.focus.coarse import CoarseDomain
from core.transport.gradient_flow import GradientFlow
from core.transport.obstacles import checked_obstacles
from core.transport.problem import Problem
from core.transport.results import result_of
from core.transport.settings import Settings
from core.transport.solution import HISTORY_COLUMNS, Solution, Status
from core.transport.variables import Variables
from dots_viewer.model.flow import Flow
from dots_viewer.model.painting import COST, OBSTACLES, RUNNING_COST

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
        problem = _problem(segment, layers, ground)
        try:
            segments.append(_solution(segment, folder_of(str(number), arrays), problem))
            sound += 1
        except FAULTS as error:
            from core.transport.focus.search import placeholder  # It loads Numba.

            note_fault(number, error)
            segments.append(placeholder(problem))
    requested = header["settings"] and Settings(**header["settings"])
    flow = Flow(tuple(segments), bool(header["loop"]), requested or None, mesh=mesh)
    require(len(segments) == len(flow.painting.segment_densities), "the number of segments")
    return flow if sound else None


def _problem(header: Mapping[str, Any], layers: Mapping[str, Array], ground: Domain) -> Problem:
    settings, densities = Settings(**header["settings"]), [layers[name] for name in header["ends"]]
    if "coefficients" in header:
        (initial, paint), count = densities, len(ground.surface.vertices)
        costs = Costs.of(count, layers[COST], layers[RUNNING_COST], Coefficients(**header["coefficients"]))
        costs.require_numbers(ground.vertex_ids, bool(settings.reach))
        goal = header["crowd"] and Goal(
            Crowd(**header["crowd"]), checked_density(paint, ground.surface, "goal")
        )
        require(costs.coefficients.plans_ahead == ("reached" not in header), "the crowd")
        require(not goal or goal.crowd.plans_ahead == costs.coefficients.plans_ahead, "the crowd")
        return Problem.of_crowd(ground, initial, replace(costs, goal=goal), settings)
    if "weights" in header:
        return Problem.of_barycentre(ground, densities, header["weights"], settings)
    initial, terminal = densities
    return Problem.of(ground, initial, terminal, settings)


def _figures_of(solution: Solution) -> dict[str, Any]:
    error = solution.error if solution.error < math.inf else None
    return {"distance": solution.distance, "error": error, "gap": solution.gap}


def _header_of(solution: Solution) -> dict[str, Any]:
    weights = solution.problem.weights
    return {
        "status": Status.STOPPED if solution.status == Status.RUNNING else solution.status,
        "settings": asdict(solution.settings),
        **_figures_of(solution),
        **({"weights": weights, "legs": [*map(_figures_of, solution.flows)]} if weights else {}),
        **_crowd_of(solution),
        "sigma": solution.sigma,
        "compact": solution.is_compact,
    }


def _crowd_of(solution: Solution) -> dict[str, Any]:
    if (costs := solution.problem.costs) is None:
        return {}
    header = {"coefficients": asdict(costs.coefficients), "crowd": costs.goal and asdict(costs.goal.crowd)}
    if isinstance(solution, GradientFlow):
        return header | {"reached": solution.reached, "step_count": solution.step_count}
    return header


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
    of_legs = [*map(_figures, header["legs"])] if whole.weights else []
    require(len(of_legs) == len(whole.weights or ()), "the number of legs")
    folders = [folder_of(f"leg-{number}", arrays) for number in range(1, len(of_legs) + 1)] or [dict(arrays)]
    legs = [
        _variables(own, problem, theta, bool(header.get("compact")))
        for own, theta in zip(folders, whole.thetas, strict=True)
    ]
    require(0 < (sigma := float(header["sigma"])) < math.inf, "a figure")
    with np.errstate(all="ignore"):
        require(bool(np.isfinite(problem.ends).all()), "the region")
    solution = result_of(problem, Status(header["status"]), legs, history, sigma, _figures(header), of_legs)
    if not isinstance(solution, GradientFlow):
        return solution
    reached, step_count = float(header["reached"]), int(header["step_count"])
    require(0 <= reached <= 1 and step_count >= 0 and not solution.is_compact, "a figure")
    require(problem is whole, "the region")
    return replace(solution, reached=reached, step_count=step_count)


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
