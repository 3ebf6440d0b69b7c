"""Precomputing the slow parts of drawing a project, which the window does on a worker thread."""

from dataclasses import replace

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
