"""A result as numbers, in the file's units and vertex order."""

from functools import partial

from core.io.writers.series import Frame, Series
from core.series.sequence import SequenceSolution
from core.transport.settings import names_of
from dots_viewer.model.project import Project

_PARTICLES = 2000


def summary(solution: SequenceSolution) -> dict[str, str | int | float]:
    settings = {name: getattr(solution.settings, name) for name in names_of("problem", "effort")}
    return {
        "status": solution.status.value,
        "iterations": solution.iterations,
        "residual": solution.residual,
        "distance": solution.distance,
        "distance_name": solution.distance_name,
        "gap": solution.gap,
        "seconds": solution.seconds,
        **{name: value for name, value in settings.items() if value is not None},
    }


def series_of(project: Project) -> Series:
    solution = project.required_flow().sequence

    def frame(time: float) -> Frame:
        return Frame(solution.density_at(time), solution.velocity_at(time), solution.potential_at(time))

    return Series(project.mesh, solution.times, frame, summary(solution), partial(solution.paths, _PARTICLES))
