"""A result as a summary and a time series for export, in the file's units and vertex order."""

import math
from functools import partial

from core.io.writers.series import Frame, Series
from core.series.sequence import SequenceSolution
from core.transport.settings import names_of
from dots_viewer.model.crowds import crowd_figures
from dots_viewer.model.project import Project

_PARTICLES = 2000


def summary(solution: SequenceSolution) -> dict[str, str | int | float]:
    settings = {name: getattr(solution.settings, name) for name in names_of("problem", "effort")}
    count = len(solution.segments)
    return {
        "status": solution.status.value,
        "iterations": solution.iterations,
        "residual": solution.residual,
        "distance": solution.distance,
        "distance_name": distance_title(solution),
        **({error_name(solution): solution.error} if solution.error < math.inf else {}),
        "gap": solution.gap,
        "seconds": solution.seconds,
        "region_vertices": int(solution.region.sum()),
        "region_share": solution.region_share,
        "draft": solution.is_draft,
        **_under_walls(solution),
        **(
            {"initial_mass": solution.mass_at(0), "terminal_mass": solution.mass_at(1)}
            if solution.settings.reach
            else {}
        ),
        **({"keyframes": count + (not solution.is_loop), "loop": solution.is_loop} if count > 1 else {}),
        **(
            {"weights": " ".join(map(repr, weights))}
            if (weights := solution.segments[0].problem.weights)
            else {}
        ),
        **crowd_figures(solution),
        **{name: value for name, value in settings.items() if value is not None},
    }


def distance_title(solution: SequenceSolution) -> str:
    return "rms " * bool(solution.segments[0].problem.weights) + solution.distance_name


def error_name(solution: SequenceSolution) -> str:
    """A gradient flow's is not that of its distance."""
    return "step_error" if solution.segments[0].problem.is_gradient_flow else "error"


def _under_walls(solution: SequenceSolution) -> dict[str, float]:
    first, last = solution.segments[0], solution.segments[-1]
    if first.obstacles is None:
        return {}
    return {
        "initial_under_walls": first.mass_under_walls[0],
        "terminal_under_walls": last.mass_under_walls[1],
    }


def share_of_surface(solution: SequenceSolution) -> str:
    percent = 100 * solution.region_share
    return f"{'under 0.1' if percent < 0.1 else f'{min(percent, 99):.2g}'} % of the surface"


def describe_region(solution: SequenceSolution) -> str:
    if solution.is_draft:
        return "a coarse copy; the residual is the copy's"
    if solution.region_share == 1:
        return "the whole surface"
    count = f"{solution.region.sum():,} of {len(solution.vertices):,} vertices"
    return f"{share_of_surface(solution)}, {count}; the residual is this region's"


def series_of(project: Project) -> Series:
    flow = project.required_flow()

    def frame(time: float) -> Frame:
        fields = flow.density_at(time), flow.velocity_at(time), flow.potential_at(time)
        return Frame(*fields, flow.growth_at(time) if flow.can_grow else None, flow.painting.obstacles)

    energy = flow.gradient_flow.energy_at if flow.gradient_flow else None
    paths, mass = partial(flow.paths, _PARTICLES), flow.mass_at if flow.can_grow else None
    return Series(
        project.mesh,
        flow.times,
        frame,
        summary(flow),
        paths,
        mass,
        energy,
    )
