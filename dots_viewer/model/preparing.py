"""Precomputing the slow parts of drawing a project, before an export or on the window's worker thread."""

from dataclasses import replace

from core.errors import warn
from core.geometry.geodesic import geodesics
from core.geometry.joined_mesh import halves_of
from core.reporting import Report, silent
from core.transport.solution import Status
from dots_viewer.model.origin_colours import are_carried, carry_colours
from dots_viewer.model.project import Project
from dots_viewer.model.trace import is_traced, path_of

_QUICK_TO_CARRY = 20_000 * 31**2
"""Triangles times N²: about a second."""


def prepare(project: Project, report: Report = silent) -> None:
    """Compute what drawing and painting would otherwise have to wait for."""
    _ = project.shown.shading.surface.vertex_normals, geodesics(project.mesh), project.mesh.pieces
    prepare_flow(project, report)


def prepare_flow(project: Project, report: Report = silent) -> None:
    if (flow := project.flow) is None:
        return
    _ = flow.ceiling, flow.fingerprinter.mesh
    # A blend shows none at its end, and its previews cannot wait for them.
    if project.look.particles and (shows_particles(project) or flow.status != Status.RUNNING):
        generations = flow.generations
        if project.shape is not None or halves_of(project.mesh) is not None:
            for generation in generations:
                generation.places(flow.mesh)
    if project.look.field == "origin":
        carry_colours(project, report)
    if project.trace:
        path_of(flow, project.trace)


def shows_particles(project: Project) -> bool:
    """A blend has none at t = 0 and 1, where they would speckle the plain mean and the barycentre."""
    return project.look.particles and not (project.required_flow().barycentre and project.time in (0, 1))


def prepare_preview(project: Project) -> None:
    """For the solver's thread, which cannot be stopped meanwhile. Slow colours are left for later."""
    problems = [segment.problem for segment in project.required_flow().segments]
    triangles = sum(len(each.domain.unit.triangles) * len(each.legs) for each in problems)
    is_quick = triangles * project.settings.steps**2 <= _QUICK_TO_CARRY
    prepare_flow(project if is_quick else replace(project, look=replace(project.look, field="density")))


def awaits_tracing(project: Project) -> bool:
    """Whether the view lacks the colours by origin, or the traced path, until `prepare_flow` has run."""
    if (flow := project.shown_flow) is None:
        return False
    lacks_path = project.trace is not None and not is_traced(flow, project.trace)
    return lacks_path or (project.look.field == "origin" and not are_carried(project))


def make_drawable(project: Project, report: Report) -> None:
    """For an export: trace what it needs, and warn of what would not show."""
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
