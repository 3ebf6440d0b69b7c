"""A result as numbers, in the file's units and vertex order."""

from dataclasses import asdict

from core.io.series import Frame, Series
from core.transport.solution import Solution
from dots_viewer.model.project import Project


def summary(solution: Solution) -> dict[str, str | int | float]:
    settings = asdict(solution.settings)
    return {
        "status": solution.status.value,
        "iterations": solution.iterations,
        "residual": solution.residual,
        "distance": solution.distance,
        "distance_name": solution.distance_name,
        "gap": solution.gap,
        "seconds": solution.seconds,
        **{name: settings[name] for name in ("steps", "tol", "theta", "method")},
    }


def series_of(project: Project) -> Series:
    solution = project.required_flow().solution

    def frame(time: float) -> Frame:
        return Frame(solution.density_at(time), solution.velocity_at(time), solution.potential_at(time))

    return Series(project.mesh, solution.times, frame, summary(solution))
