"""All that a page draws, as data. The viewer knows nothing of transport, of kinds or of colour maps."""

import numpy as np

from core.geometry.globe.sphere import degrees_of, globe_of
from core.reporting import Report, part_of
from dots_viewer.export.page.captions import captions_of
from dots_viewer.export.page.frames import Frames
from dots_viewer.export.page.marks import marks_of
from dots_viewer.export.page.packing import Json, packed
from dots_viewer.model.ground import WALL_OUTLINE
from dots_viewer.model.project import Project
from dots_viewer.model.view import camera, playback
from dots_viewer.render import ground, lighting
from dots_viewer.render.actors import UnitBox
from dots_viewer.render.colours import EMPTY
from dots_viewer.render.fonts import printable

_POSITION_STEP, _NORMAL_STEP, _GROUND_STEP, _DEGREE_STEP = 2.0**-18, 1 / 255, 1 / 255, 0.005


def content_of(project: Project, report: Report) -> Json:
    """Of a project that has been prepared. Values lie on the vertices of the mesh."""
    box, frames = UnitBox(project.shown.surface), Frames(project, part_of(report, 0, 0.75))
    return {
        "surface": _surface(project, box) | {"palette": packed(frames.first.palette)},
        "ground": _ground(project),
        "camera": _camera(project, box),
        "playback": _playback(project),
        "places": _places(project),
        "marks": marks_of(project, box, part_of(report, 0.75, 0.9)),
        "captions": captions_of(project, frames.scales),
        "frames": frames.packed(),
    }


def _surface(project: Project, box: UnitBox) -> Json:
    cut, sources, *_ = project.shown.shading
    outside, inside = lighting.shares_of(project.shown)
    return {
        "positions": packed(box.place(cut.vertices), _POSITION_STEP),
        "normals": packed(project.shown.normals, _NORMAL_STEP),
        "triangles": packed(cut.triangles),
        "sources": packed(project.shown.sources[sources]),
        "bare": EMPTY.tolist(),
        "light": lighting.LIGHT_SHADER,
        "outside": outside,
        "inside": inside,
        "specular": lighting.SPECULAR,
    }


def _ground(project: Project) -> Json | None:
    if (obstacles := ground.exported_obstacles(project)) is None:
        return None
    return {
        "places": packed(ground.ground_places(project.mesh, obstacles), _GROUND_STEP),
        "palette": packed(ground.ground_palette()),
        "outline": WALL_OUTLINE,
        "hatching": ground.HATCHING,
        "periods": ground.STRIPE_PERIODS,
    }


def _camera(project: Project, box: UnitBox) -> Json:
    placed = project.camera.placed(project.shown.surface, project.camera.aspect or 1)
    return {
        "focus": box.place(np.array(placed.focus)).tolist(),
        "axes": placed.axes.tolist(),
        "distance": placed.distance / box.size,
        "aspect": project.camera.aspect,
        "angle": camera.VIEW_ANGLE,
        "filled": camera.FILLED,
        "legend_room": camera.LEGEND_ROOM,
        "degrees_a_half_height": camera.DEGREES_A_HALF_HEIGHT,
        "limits": (camera.NEAREST, camera.FARTHEST),
    }


def _playback(project: Project) -> Json | None:
    if (flow := project.shown_flow) is None:
        return None
    return {
        "time": float(project.time),
        "segments": len(flow.segments),
        "seconds": playback.SECONDS * flow.stretch,
        "rest": 0 if flow.is_loop else playback.REST / flow.stretch,
    }


def _places(project: Project) -> Json:
    """What names the place under the pointer."""
    found: Json = {}
    if regions := project.regions:
        found |= {"labels": packed(regions.labels), "names": [*map(printable, regions.names)]}
    if globe := globe_of(project.mesh):
        degrees = np.column_stack(degrees_of(project.mesh.vertices - globe.centre))
        found["degrees"] = packed(degrees, _DEGREE_STEP)
    return found
