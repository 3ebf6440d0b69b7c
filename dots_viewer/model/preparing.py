"""The slow parts of drawing a project. They are prepared before an export, or on a thread of the window."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from core.errors import ProblemTooLargeError, warn
from core.geometry.joined_mesh import halves_of
from core.geometry.paths.geodesic import geodesics
from core.reporting import Report, part_of, silent, step_of
from core.transport.iterate import Status
from dots_viewer.model.flow import Flow
from dots_viewer.model.project import Project
from dots_viewer.model.tracing.origins import Carried
from dots_viewer.model.tracing.particles import Generation
from dots_viewer.model.tracing.trace import Path, path_of
from dots_viewer.model.view.origin_colours import origin_in_effect, starting_colours
from dots_viewer.model.view.shown_shape import halves_coincide

_QUICK_TO_CARRY = 20_000 * 31**2
"""Triangles times N²: about a second."""


class Tracks(NamedTuple):
    """What the scene draws of where the mass goes. Each is empty if it is not wanted, or not yet traced."""

    particles: Sequence[Generation] = ()
    origins: Sequence[Carried] = ()
    path: Path | None = None


def tracks_of(project: Project) -> Tracks:
    if (flow := project.shown_flow) is None:
        return Tracks()
    origins = _carried(project) if project.look.field == "origin" else ()
    if not can_place_paths(project):
        return Tracks(origins=origins)
    return Tracks(flow.generations if _shows_particles(project) else (), origins, known_path(project))


def known_path(project: Project) -> Path | None:
    flow = project.shown_flow
    return flow.traced.paths.get(project.trace) if flow and project.trace else None


def prepare(project: Project, report: Report = silent) -> None:
    """Compute what drawing and painting would otherwise have to wait for."""
    _ = project.shown.normals, geodesics(project.mesh), project.mesh.pieces
    _ = project.flow and _judged(project.flow)
    prepare_flow(project, report)


def _judged(flow: Flow) -> object:
    """An error that takes further solves is left for later."""
    return flow.awaits_error or (flow.error, flow.caveat)


def prepare_flow(project: Project, report: Report = silent) -> None:
    if (flow := project.flow) is None:
        return
    share = 0.5 if project.look.field == "origin" else 1
    _trace_clouds(flow, part_of(report, 0, share))
    _ = flow.ceiling, flow.fingerprinter.mesh
    # A blend shows none at its end, and its previews cannot wait for them.
    if project.look.particles and (_shows_particles(project) or flow.status != Status.RUNNING):
        generations = flow.generations
        if project.shape is not None or halves_of(project.mesh) is not None:
            for generation in generations:
                generation.places(flow.mesh)
    if project.look.field == "origin":
        _carried(project, part_of(report, share, 1))
    if project.trace and project.trace not in flow.traced.paths:
        flow.traced.paths = {project.trace: path_of(flow, flow.mesh, *project.trace)}


def prepare_frame(project: Project) -> None:
    """A sharp flow keeps its last density, so the next frame's can be made while one is drawn."""
    if (flow := project.shown_flow) and flow.segment_at(project.time).is_sharp:
        flow.density_at(project.time)


def _trace_clouds(flow: Flow, report: Report) -> None:
    for done, segment in enumerate(flow.segments):
        if segment.is_sharp:
            segment.cloud(step_of(report, done, len(flow.segments)))


def sharp_if_it_fits(flow: Flow, report: Report, warn: Callable[[str], object]) -> Flow:
    """With its particles traced; or else the discrete flow, which is better than to lose the solve."""
    try:
        _trace_clouds(flow, report)
    except (ProblemTooLargeError, MemoryError):
        warn("There is not enough memory for the sharp flow, so this is the discrete one. Turn Sharp off.")
        return flow.without_sharp()
    return flow


def prepare_preview(project: Project) -> None:
    """For the solver's thread, which cannot be stopped meanwhile. Slow colours are left for later."""
    flow = project.required_flow()
    _judged(flow)
    problems = [segment.problem for segment in flow.segments if not segment.is_sharp]
    triangles = sum(len(each.domain.unit.triangles) * len(each.weights) for each in problems)
    is_quick = triangles * project.settings.steps**2 <= _QUICK_TO_CARRY
    prepare_flow(project if is_quick else replace(project, look=replace(project.look, field="density")))


def awaits_tracing(project: Project) -> bool:
    """Whether the view lacks the colours by origin, or the traced path, until `prepare_flow` has run."""
    if (flow := project.shown_flow) is None:
        return False
    lacks_path = project.trace is not None and project.trace not in flow.traced.paths
    return lacks_path or (project.look.field == "origin" and not _carried(project))


def make_drawable(project: Project, report: Report) -> None:
    """For an export: trace what it needs, and warn of what would not show."""
    if project.shown_flow:
        prepare_flow(project, report)
    report(1.0)
    look, flow = project.look, project.shown_flow
    if look.field == "origin" and origin_in_effect(project.painting, look) != look.origin:
        lacking = "regions" if look.origin == "region" else "colours"
        warn(f"The project has no {lacking}, so the mass is coloured by the position of its origin.")
    if flow is None:
        return
    if look.threshold and look.threshold > (peak := max(flow.density_at(each).max() for each in flow.times)):
        warn(f"The threshold, {look.threshold:g}, hides all the mass, whose peak is {peak:.3g}. Lower it.")
    if (look.particles or project.trace) and not can_place_paths(project):
        warn("The two hemispheres are the same surface, so no paths are drawn. Solve on the folded ones.")
    elif project.trace and known_path(project) is None:
        warn(f"The traced vertex has no mass at t = {project.trace[1]:g}. Choose another vertex or time.")


def _carried(project: Project, report: Report | None = None) -> list[Carried]:
    flow = project.required_flow()
    return flow.traced.carried(
        flow.segments, starting_colours(project.painting, project.look, flow.initial), report
    )


def _shows_particles(project: Project) -> bool:
    return project.look.particles and project.time not in project.required_flow().painting.kind.end_names


def can_place_paths(project: Project) -> bool:
    """Not if two hemispheres coincide and are shown apart: a point does not tell which it is on."""
    return project.shown.is_true or not halves_coincide(project.mesh)
