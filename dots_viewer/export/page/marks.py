"""The lines and the particles of a page, on the shown shape and in its unit box."""

from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.geometry.paths.places import Places
from core.reporting import Report
from core.transport.ground.capacity import FULL
from dots_viewer.export.page.frames import INSTANT
from dots_viewer.export.page.packing import Json, packed
from dots_viewer.model.preparing import tracks_of
from dots_viewer.model.project import Project
from dots_viewer.model.tracing.particles import Generation
from dots_viewer.render import flow_marks
from dots_viewer.render.actors import UnitBox
from dots_viewer.render.mark_styles import EDGES, MARK_STYLES, USUAL_SIDE

_STEP = 2.0**-16
_INTERVALS_OF_ARROWS = 96


def stages_of(project: Project) -> list[float]:
    """Each keyframe's time, and one within each segment. Labels and outlines change only between these."""
    count = 2 * len(flow.segments) if (flow := project.shown_flow) else 0
    return (np.arange(count + 1) / max(count, 1)).tolist()


def marks_of(project: Project, box: UnitBox, report: Report) -> Json:
    shown, look, flow = project.shown, project.look, project.shown_flow
    styles = {"edges": EDGES, **MARK_STYLES}
    lines = {"rim": shown.surface.vertices[shown.shading.rim]}
    if project.regions and look.borders:
        lines["borders"] = shown.border_lines(project.regions.labels)
    return {
        "usual_side": USUAL_SIDE,
        "styles": {
            name: each._asdict() | {"shrinking": each.shrinking, "is_round": each.has_round_dots}
            for name, each in styles.items()
        },
        "has_edges": look.edges,
        "contour_levels": flow_marks.CONTOUR_LEVELS.tolist() if flow and look.contours else [],
        "full_level": FULL,
        "lines": {name: _points(box, each.reshape(-1, 3)) for name, each in lines.items()},
        **_outlines(project, box),
        "particles": _particles(project, box),
        "arrows": _arrows(project, box, report) if flow and look.arrows else None,
        "path": _path(project, box),
    }


def _points(box: UnitBox, points: Floats, order: int = 1) -> Json:
    return packed(box.place(points), _STEP, order)


def _outlines(project: Project, box: UnitBox) -> Json:
    """Each once, and for each stage the numbers of those that it shows."""
    numbers, lines, stages = dict[tuple[object, ...], int](), list[Json](), []
    for time in stages_of(project):
        moment, shown = replace(project, time=time), {}
        for end, densities in flow_marks.outlined(moment).items():
            if (key := (end, *map(id, densities))) not in numbers:
                numbers[key] = len(lines)
                lines.append(_points(box, flow_marks.outlines(moment, end, densities).reshape(-1, 3)))
            shown[end] = numbers[key]
        stages.append(shown)
    return {"outlines": lines, "outlined": stages}


def _particles(project: Project, box: UnitBox) -> Json | None:
    shown, flow = project.shown, project.shown_flow
    stages = [tracks_of(replace(project, time=time)).particles for time in stages_of(project)]
    if not (flow and any(stages)):
        return None

    def group(paths: Floats | Places | None) -> Json | None:
        if paths is None:
            return None
        points = flow_marks.points_of(paths, shown)
        if not project.look.threshold:
            return {"points": _points(box, points, 2)}
        vertices = flow_marks.nearest_vertices(shown, np.where(np.isnan(points), box.origin, points))
        return {"points": _points(box, points, 2), "vertices": packed(vertices)}

    def generation(own: Generation) -> Json:
        paths, arrivals = map(group, flow_marks.paths_to_draw(own, shown))
        return {"paths": paths, "arrivals": arrivals}

    return {
        "generations": [*map(generation, flow.generations)],
        "are_shown": [*map(bool, stages)],
        "trail_time": flow_marks.TRAIL_TIME / flow.stretch,
        "trail_fade": flow_marks.TRAIL_FADE.tolist(),
        "hand_over": flow_marks.HAND_OVER,
        "most_neighbours": flow_marks.MOST_NEIGHBOURS,
        "room": flow_marks.PARTICLE_ROOM,
    }


def _arrows(project: Project, box: UnitBox, report: Report) -> list[Json]:
    """For each segment, since they jump at a keyframe: at even times, for the sites that have one."""
    flow, found = project.required_flow(), []
    count = len(flow.segments)
    shares = np.linspace(INSTANT, 1 - INSTANT, max(round(_INTERVALS_OF_ARROWS / flow.stretch), 4) + 1)
    for index in range(count):
        frames = []
        for time in (index + shares) / count:
            report(time)
            frames.append(flow_marks.arrows(flow, project.shown, time, project.look.threshold))
        arrows = np.array(frames)
        found.append(packed(box.place(arrows[:, ~np.isnan(arrows).all(axis=(0, 2, 3))]), 4 * _STEP))
    return found


def _path(project: Project, box: UnitBox) -> Json | None:
    if (path := tracks_of(project).path) is None:
        return None
    return {
        "times": path.times.tolist(),
        "line": _points(box, project.shown.paths(path.places)[:, 0]),
        "dots": _points(box, project.shown.positions(path.places)[:, 0]),
        "has_ends": [each is not None for each in path.ends],
    }
