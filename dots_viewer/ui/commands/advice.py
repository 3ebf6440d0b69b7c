"""Hints for the user, and the commands that are offered with them."""

from core.errors import MassUnderWallsError, ProblemTooLargeError, UnbalancedPiecesError, WalledOffError
from core.free_memory import describe_bytes
from core.geometry.remesh.advice import is_too_coarse
from core.transport.ground.obstacles import MOST, NEARLY_ALL
from core.transport.input_warnings import describe_distortion
from core.transport.iterate import Status
from dots_viewer.model.document import Document
from dots_viewer.model.editing.brush import Tool
from dots_viewer.model.editing.edits import is_walled_off, out_of_balance, unbalanced_side
from dots_viewer.model.editing.reach import describe_streaks
from dots_viewer.model.ground import describe_mass_under_walls, keyframes_under_walls, open_ground
from dots_viewer.model.kinds.blend import Blend
from dots_viewer.model.layers import OBSTACLES
from dots_viewer.model.pad import PAD_SIZES
from dots_viewer.model.preparing import known_path
from dots_viewer.model.project import Project
from dots_viewer.model.segments import SegmentState, segments_of
from dots_viewer.model.tracing.trace import describe_path
from dots_viewer.ui.commands import blend, edit, mesh, obstacle_edits, problem, solve
from dots_viewer.ui.common.notices import Notice

_MANY_VERTICES = 30_000
_FOR_UNBALANCED_PIECES = mesh.balance, mesh.keep_largest, problem.growth
_WALLED_OFF = Notice(
    "Walls part the pink areas, and their masses differ. Erase a door.",
    True,
    (edit.undo, mesh.balance, problem.growth),
)
_REMEDIES = {
    "solve": solve.start,
    "focus": solve.focus,
    "sharp": solve.sharp,
    "refine": mesh.refine,
    "subdivide": mesh.subdivide,
}
_NOT_CONVERGED = {
    Status.STOPPED: "Stopped before it converged. Solve goes on from here.",
    Status.ITERATION_LIMIT: "Not converged within the iteration limit. Solve goes on; a little θ helps.",
    Status.TIME_LIMIT: "Not converged within the time limit. Solve goes on; a little θ helps.",
    Status.MEMORY_LIMIT: "Not converged: there is no memory for more precision. Raise tol, or reduce N.",
    Status.DIVERGED: "The solver diverged. Refine the mesh, or try the other method.",
}


def next_step(document: Document) -> Notice:
    if document.stamping:
        return Notice("Drag the frame to move the stamp, a corner to scale it, and the knob to turn it.")
    if document.measuring and (reach := document.project.used_settings.reach):
        return Notice(
            f"No mass travels farther than the reach, {reach:g}: from the small ring to the large one. "
            "The rest fades and grows."
        )
    notice = _next_step(document)
    if notice.is_warning or not (left_out := describe_mass_under_walls(document.painting)):
        return notice
    return _on_covered_mass(document.project) or notice._replace(text=f"{left_out} {notice.text}")


def advice_after_loading(project: Project, news: str) -> Notice | None:
    """If what was loaded cannot be solved as it is. The news of the loading is then in the tooltip."""
    notice = _on_covered_mass(project) or _on_balance(project)
    return notice and notice._replace(details=f"{news} {notice.text}")


def _on_covered_mass(project: Project) -> Notice | None:
    if (share := max(keyframes_under_walls(project.painting))) <= MOST:
        return None
    is_buried = share > NEARLY_ALL
    remedy = "Erase the walls there, or paint elsewhere." if is_buried else "Are the obstacles inverted?"
    return Notice(f"{describe_mass_under_walls(project.painting)} {remedy}", True, (obstacle_edits.invert,))


def _on_balance(project: Project) -> Notice | None:
    if not (is_pink := out_of_balance(project)).any():
        return None
    if is_walled_off(project.painting, project.settings.tol):
        return _WALLED_OFF
    where = project.kind.worded("in the keyframes") if project.between else "at the two ends"
    surface = project.mesh
    if side := unbalanced_side(surface, is_pink):
        areas = open_ground(surface, project.obstacles).vertex_areas
        on_the_side = areas * (surface.file_of_vertex == 0)
        shares = [each @ on_the_side / (each @ areas) for each in project.painting.keyframes]
        low, high = (min(shares), max(shares)) if project.between else shares
        span = f"from {100 * low:.2f} % to {100 * high:.2f} %"
        text = f"Mass cannot cross between the hemispheres, but the share of {side} goes {span}."
        return Notice(text, True, (mesh.balance, problem.growth))
    return Notice(f"The pink pieces hold unequal mass {where}.", True, _FOR_UNBALANCED_PIECES)


def _next_step(document: Document) -> Notice:
    project, painting, hints = document.project, document.painting, document.project.kind.hints
    if document.busy:
        return Notice("Painting and solving wait for the task at the bottom right.")
    if (study := document.shown_study) and document.painting.empty_densities:
        if chosen := study.chosen_in(document.painting):
            return Notice(f"This is {study.labels[chosen[0]]}. Click another point to solve between them.")
        if not project.initial.any():
            return Notice("Each point of the plot is a map. Click one to see it.")
    if project.shows_other_keyframes and not document.solving:
        text = project.kind.worded("This flow is from before the keyframes changed.")
        if document.painting.empty_densities:
            return Notice(f"{text} Choose Densities, and paint the empty one.", True)
        return Notice(text, True, (solve.start,))
    is_on_ground = document.brush.layer == OBSTACLES and not project.shown_flow
    if is_on_ground and project.obstacles is None:
        return Notice(
            "Drag to draw a wall, or Shift-click for straight ones. Less strength paints slow ground."
        )
    if empty := painting.empty_densities:
        layer = document.brush.layer if project.between and document.brush.layer in empty else empty[0]
        role = painting.roles[layer]
        opening = "Paint" if document.brush.layer == layer else f"Choose {role.title}, and paint"
        return Notice(f"{opening} {role.purpose}: drag on the surface, or click.")
    if unbalanced := _on_balance(project):
        return unbalanced
    if isinstance(project.kind, Blend) and (advice := _on_blend(document)):
        return advice
    if project.is_out_of_date and not (document.live and document.solving):
        return Notice(_what_is_out_of_date(project), True, (solve.start,))
    if document.solving:
        return Notice(hints.solving)
    if project.flow is None and project.between:
        count = len(document.painting.keyframes)
        return Notice(
            f"Press Solve to see the mass flow through all {count:,} keyframes. Click one below to paint it."
        )
    if project.flow is None:
        ending = "" if document.has_unsaved_painting else ", or paint your own"
        return Notice(f"Press Solve to see {hints.unsolved}{ending}.")
    if project.flow.status in _NOT_CONVERGED and not project.flow.is_draft:
        return Notice(_NOT_CONVERGED[project.flow.status], True)
    if path := known_path(project):
        return Notice(f"{describe_path(path, project.mesh, project.regions)} Click beside it to clear.")
    if distortion := describe_distortion(project.mesh):
        return Notice(distortion, True)
    if not project.flow.awaits_error and (doubt := project.flow.doubt):
        is_pointless = doubt.remedy == "focus" and project.settings.focus
        remedy = solve.start if is_pointless else _REMEDIES.get(doubt.remedy)
        return Notice(
            doubt.text, True, (remedy,) if remedy and (hints.can_go_on or remedy is not solve.start) else ()
        )
    if document.live and document.brush.tool != Tool.TURN:
        return Notice("Live: paint on the surface, and the flow follows.")
    if hints.playing and project.shown_flow and document.playback.playing:
        return Notice(hints.playing)
    if isinstance(project.kind, Blend):
        return Notice(
            "This is the plain mean. Press Space to see it flow into the barycentre."
            if blend.shows_plain_mean(document)
            else f"{_how_to_weigh(project)} Press Space to see the densities flow into their barycentre."
        )
    if project.shown_flow:
        titles = " or ".join(role.title for role in painting.roles.values())
        choice = "Click a keyframe below" if painting.is_sequence else f"Choose {titles}"
        if not document.playback.playing:
            return Notice(f"Click on the mass to see where it comes from and goes. {choice} to paint again.")
        return Notice(f"Drag to turn. {choice} to paint again, or switch on Live.")
    return Notice("Paint to change the densities, or press Space to play the flow.")


def _on_blend(document: Document) -> Notice | None:
    project = document.project
    if streaks := describe_streaks(project):
        return Notice(streaks, True, (problem.growth,))
    if document.solving:
        return Notice(project.kind.hints.solving)
    return None if project.flow else Notice(f"{_how_to_weigh(project)} Or press Solve, for these weights.")


def _how_to_weigh(project: Project) -> str:
    has_pad = len(project.painting.keyframes) in PAD_SIZES
    return "Drag the handle on the pad to blend." if has_pad else "Set the weights on the right to blend."


def _what_is_out_of_date(project: Project) -> str:
    states = [segment.state for segment in segments_of(project)]
    if SegmentState.CONVERGED not in states:
        return "The result is out of date: the problem or its settings have changed."
    if SegmentState.OUT_OF_DATE not in states:
        return "The keyframes have changed. Solve puts together the segments that it already has."
    return "The dotted segments are out of date. Solve works on them, and keeps the others."


def advice_on_mesh(project: Project) -> Notice | None:
    """For a mesh that has just been opened."""
    surface = project.mesh
    report = (mesh.show_report,) if surface.report else ()
    if distortion := describe_distortion(surface):
        return Notice(distortion, True, report, is_about_the_mesh=True)
    if is_too_coarse(surface):
        text = "These triangles are too large to paint on. Refine the mesh first."
        return Notice(text, True, (mesh.refine, *report), is_about_the_mesh=True)
    # With focus a solve costs what the mass covers, which for painted work is little.
    if (count := len(surface.vertices)) > _MANY_VERTICES and not project.settings.focus:
        from core.transport.iteration.memory_estimate import memory_needed  # Loads Numba.

        needed = describe_bytes(memory_needed(count, len(surface.triangles), project.settings))
        text = f"With {count:,} vertices a solve is slow, and needs about {needed}. Switch on Focus."
        return Notice(text, True, (solve.focus, mesh.simplify, *report))
    start = [] if project.initial.any() else ["Drag on the surface to paint where the mass starts."]
    return Notice(" ".join([*start, *surface.report]), False, report) if report else None


def advice_on_failure(error: Exception) -> Notice:
    """For a solve that could not be done."""
    if isinstance(error, MassUnderWallsError):
        return Notice(str(error), True, (obstacle_edits.invert,))
    if isinstance(error, WalledOffError):
        return _WALLED_OFF._replace(details=str(error))
    if isinstance(error, UnbalancedPiecesError):
        brief = "Mass cannot cross between pieces, and the pink ones are out of balance."
        return Notice(brief, True, _FOR_UNBALANCED_PIECES, str(error))
    if isinstance(error, ProblemTooLargeError | MemoryError):
        text = str(error) or "The memory ran out. Reduce N, or simplify the mesh."
        return Notice(text, True, (mesh.simplify,))
    return Notice(str(error), True)
