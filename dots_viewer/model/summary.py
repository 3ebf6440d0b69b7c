"""A result as a summary and a time series for export, in the file's units and vertex order."""

import math
from collections.abc import Callable
from functools import partial

from core.arrays import Floats
from core.geometry.mesh import mesh_of
from core.io.writers.series import Series
from core.series.sequence import SequenceSolution
from core.transport.ground.obstacles import is_wall
from core.transport.results.caveats import describe_error
from core.transport.settings import names_of
from dots_viewer.model.project import Project

_PARTICLES = 2000


def summary(solution: SequenceSolution) -> dict[str, str | int | float]:
    settings = {name: getattr(solution.settings, name) for name in names_of("problem", "effort")}
    count, ends = (
        len(solution.segments),
        {"initial_mass": solution.mass_at(0), "terminal_mass": solution.mass_at(1)},
    )
    return {
        "status": solution.status.value,
        "iterations": solution.iterations,
        "residual": solution.residual,
        "distance_name": solution.distance_name,
        **{name: value for name, value in solution.figures.items() if value < math.inf},
        "gap": solution.gap,
        "seconds": solution.seconds,
        "region_vertices": int(solution.region.sum()),
        "region_share": solution.region_share,
        "draft": solution.is_draft,
        **_under_walls(solution),
        **(ends if solution.settings.reach else {}),
        **({"keyframes": count + (not solution.is_loop), "loop": solution.is_loop} if count > 1 else {}),
        **solution.segments[0].problem.parameters,
        **{name: value for name, value in settings.items() if value is not None},
    }


def distance_unit(solution: SequenceSolution) -> str:
    """With a space before it, or nothing. Only a grid of the Earth has a known one."""
    is_of_the_earth = mesh_of(solution.segments[0].problem.domain.surface).globe
    return " km" if is_of_the_earth and solution.distance_name.endswith("W2") else ""


def describe_headline(solution: SequenceSolution) -> str:
    """Its value, with the unit if that is known."""
    value = solution.headline.value
    return f"{value:.5g}" + (distance_unit(solution) if value == solution.distance else "")


def describe_figures(solution: SequenceSolution) -> dict[str, str]:
    """Its figures and its problem's numbers, as text by their titles."""
    rows, repeated = {}, _repeated(solution)
    for name, value in (solution.figures | solution.segments[0].problem.parameters).items():
        if isinstance(value, str) or name in repeated:
            continue
        text = f"{value:.6g}" + (distance_unit(solution) if name == "distance" else "")
        if name.endswith("error"):
            text = describe_error(value) + (
                f"{solution.segments[0].error_is_of} (estimated)" if value < math.inf else ""
            )
        rows[solution.distance_name if name == "distance" else name.replace("_", " ")] = text
    return rows


def _repeated(solution: SequenceSolution) -> list[str]:
    """The figures that a reader has no use for. Only one error is shown."""
    is_discrete = solution.distance == solution.discrete_distance
    return ["solver_error", "discrete_distance"] if is_discrete else ["solver_error"]


def _under_walls(solution: SequenceSolution) -> dict[str, float]:
    first, last = solution.segments[0], solution.segments[-1]
    if first.obstacles is None:
        return {}
    return {
        "initial_under_walls": first.mass_under_walls[0],
        "terminal_under_walls": last.mass_under_walls[1],
    }


def describe_no_sharp(cause: str) -> str:
    return f"With {cause} the mass does not follow geodesics, so Sharp has no effect."


def _share_of_surface(solution: SequenceSolution) -> str:
    percent = 100 * solution.region_share
    return f"{'under 0.1' if percent < 0.1 else f'{min(percent, 99):.2g}'} % of the surface"


def describe_region(solution: SequenceSolution) -> str:
    if solution.is_draft:
        return "a coarse copy; the residual is the copy's"
    if solution.region_share == 1:
        return "the whole surface"
    count = f"{solution.region.sum():,} of {len(solution.vertices):,} vertices"
    return f"{_share_of_surface(solution)}, {count}; the residual is this region's"


def series_of(project: Project) -> Series:
    flow = project.required_flow()
    fields: dict[str, Callable[[float], Floats]] = {
        "density": flow.density_at,
        "velocity": flow.velocity_at,
        "potential": flow.potential_at,
    }
    if flow.can_grow:
        fields["growth"] = flow.growth_at
    if (obstacles := flow.painting.obstacles) is not None:
        fields["obstacles"] = lambda _: obstacles
    totals = {total.key: total.at} if (total := flow.total) else {}
    walls = None if obstacles is None else is_wall(obstacles)
    return Series(
        project.mesh, flow.times, fields, summary(flow), partial(flow.paths, _PARTICLES), totals, walls
    )
