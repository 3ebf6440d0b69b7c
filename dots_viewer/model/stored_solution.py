"""One solution as a project file holds it: a header, and named arrays."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from core.arrays import Array, Floats
from core.transport.compact import CompactVariables
from core.transport.domain import Domain
from core.transport.focus.cells import Cells
from core.transport.focus.coarse import CoarseDomain
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.solution import HISTORY_COLUMNS, Solution, Status
from core.transport.variables import Variables


def header_of(solution: Solution) -> dict[str, Any]:
    return {
        "status": Status.STOPPED if solution.status == Status.RUNNING else solution.status,
        "settings": asdict(solution.settings),
        "distance": solution.distance,
        "gap": solution.gap,
        "sigma": solution.sigma,
        "compact": solution.is_compact,
    }


def arrays_of(solution: Solution) -> dict[str, Array]:
    arrays, domain = {"history": solution.history, **solution.stored_variables}, solution.problem.domain
    if solution.region_share < 1:
        arrays["region"] = solution.region
    if isinstance(domain, CoarseDomain):
        arrays |= {f"draft/{name}": values for name, values in domain.cells._asdict().items()}
    return arrays


def restored(
    header: Mapping[str, Any], arrays: Mapping[str, Array], ground: Domain, initial: Floats, terminal: Floats
) -> Solution:
    """`ground` is the whole mesh among its obstacles, which the segments of a flow share."""
    settings, domain = Settings(**header["settings"]), _solved_domain(arrays, ground)
    vertices, steps, history = len(domain.unit.vertices), settings.steps, arrays["history"]
    vectors = len(domain.unit.triangles), 2, steps + 1
    shapes: dict[str, tuple[int, ...]] = {"phi": (vertices, steps + 1), "rho": (vertices, steps)}
    if not (is_compact := header.get("compact")):
        shapes |= {"A": (vertices, steps), "B": vectors, "m": vectors}
    for name, shape in (shapes | {"history": (max(len(history), 1), len(HISTORY_COLUMNS))}).items():
        values = arrays[name]
        is_real = values.dtype in (np.float32, np.float64)
        require(values.shape == shape and is_real and bool(np.isfinite(values).all()), f"the result's {name}")
    distance, gap, sigma = (float(header[name]) for name in ("distance", "gap", "sigma"))
    require(0 <= distance < math.inf and 0 < sigma < math.inf, "the result")
    variables = (
        CompactVariables(arrays["phi"], arrays["rho"], domain, settings.theta)
        if is_compact
        else Variables(*(arrays[name] for name in Variables._fields))
    )
    problem = Problem.of(domain, initial, terminal, settings.tol, settings.reach)
    return Solution(problem, settings, Status(header["status"]), variables, history, distance, gap, sigma)


def _solved_domain(arrays: Mapping[str, Array], ground: Domain) -> Domain:
    domain = ground
    if (region := arrays.get("region")) is not None:
        require(
            region.shape == (len(ground.surface.vertices),) and region.dtype == bool, "the result's region"
        )
        require(bool(ground.triangles_within(region[ground.vertex_ids]).any()), "the result's region")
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
