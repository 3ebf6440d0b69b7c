"""Solving one project at many weights, for a figure or a movie."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from core.errors import SettingsError, warn
from core.reporting import Report
from core.transport.iterate import Status
from core.transport.solver import Solver
from dots_viewer.model.kinds.blend import Blend
from dots_viewer.model.pad import Weights
from dots_viewer.model.project import Project
from dots_viewer.model.solving import solve_painting


def require_blend(project: Project, what: str) -> int:
    """The number of its densities. `what` names the export."""
    if not isinstance(project.kind, Blend):
        raise SettingsError(f"{what} needs a blend. Choose Blend in the window, or use `barycentre`.")
    if project.look.field != "density":
        raise SettingsError(
            f"{what} shows densities, not the {project.look.field}. Choose the field density."
        )
    return len(project.kind.weights)


def solved_at(project: Project, all_weights: Iterable[Weights], report: Report) -> Iterator[Project]:
    """Each shows its barycentre, and starts from the one before. `report` is called meanwhile, with 0."""
    project = replace(project, time=1.0, trace=None)
    solver = Solver(project.mesh)
    for weights in all_weights:
        project = replace(project, kind=Blend(weights))
        mean = solve_painting(
            project.painting, project.settings, solver, project.flow, lambda _: report(0.0), None
        )
        project = project.solved_by(mean)
        if mean.status != Status.CONVERGED:
            warn("Some of the barycentres have not converged. Solve one in the window to see why.")
        yield project
