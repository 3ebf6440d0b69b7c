"""Preparing a project for an image export: the slow tracing, and warnings of what would not show."""

from core.errors import warn
from core.reporting import Report
from dots_viewer.model.preparing import awaits_tracing, prepare_flow
from dots_viewer.model.project import Project
from dots_viewer.model.trace import path_of


def make_drawable(project: Project, report: Report) -> None:
    if awaits_tracing(project):
        prepare_flow(project, report)
    report(1.0)
    look, flow = project.look, project.shown_flow
    if look.field == "origin" and project.origin != look.origin:
        lacking = "regions" if look.origin == "region" else "colours"
        warn(f"The project has no {lacking}, so the mass is coloured by the position of its origin.")
    if flow is None:
        return
    if look.threshold and look.threshold > (peak := max(flow.density_at(each).max() for each in flow.times)):
        warn(f"The threshold, {look.threshold:g}, hides all the mass, whose peak is {peak:.3g}. Lower it.")
    if (look.particles or project.trace) and not project.can_place_paths:
        warn("The two hemispheres are the same surface, so no paths are drawn. Solve on the folded ones.")
    elif project.trace and path_of(flow, project.trace) is None:
        warn(f"The traced vertex has no mass at t = {project.trace[1]:g}. Choose another vertex or time.")
