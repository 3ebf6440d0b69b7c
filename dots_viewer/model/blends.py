"""Solving one project at many weights, for a figure or a movie."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace

from core.errors import SettingsError, warn
from core.reporting import Report
from core.transport.solution import Status
from core.transport.solver import Solver
from dots_viewer.model.pad import Weights
from dots_viewer.model.project import Project
from dots_viewer.model.solving import solve_project

_FOCUS_FROM = 20_000
"""Vertices. On a smaller mesh, drafts and new regions cost more than focus saves."""


def require_blend(project: Project, what: str) -> int:
    """The number of its densities. `what` names the export."""
    if not project.weights:
        raise SettingsError(f"{what} needs a blend. Choose Blend in the window, or use `barycentre`.")
    if project.look.field != "density":
        raise SettingsError(
            f"{what} shows densities, not the {project.look.field}. Choose the field density."
        )
    return len(project.weights)


def solved_at(
    project: Project, all_weights: Iterable[Weights], tol: float, report: Report
) -> Iterator[Project]:
    """Each shows its barycentre, and starts from the one before. `report` is called meanwhile, with 0."""
    focus = project.settings.focus and len(project.mesh.vertices) >= _FOCUS_FROM
    project = replace(project, settings=replace(project.settings, tol=tol, focus=focus), time=1.0, trace=None)
    solver, failures = Solver(project.mesh), 0
    for weights in all_weights:
        project = replace(project, weights=weights)
        project = project.solved_by(solve_project(project, solver, lambda _: report(0.0), threading.Event()))
        if project.required_flow().status != Status.CONVERGED and (failures := failures + 1) == 1:
            warn("Some of the barycentres have not converged. Solve one in the window to see why.")
        yield project
