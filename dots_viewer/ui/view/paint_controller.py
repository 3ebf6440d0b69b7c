"""Turns the pointer's path into strokes, and shows the brush's footprint."""

import math
import weakref
from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.geometry.paths.geodesic import SurfacePoint, geodesics
from core.geometry.paths.places import place_in
from dots_viewer.model.document import Document, PendingEdit
from dots_viewer.model.editing.brush import Brush, Stroke, Tool, filled_from
from dots_viewer.model.layers import OBSTACLES
from dots_viewer.model.view.camera import Camera
from dots_viewer.render.flow_marks import visible
from dots_viewer.ui.view.viewport import Viewport

_DAB_SPACING = 0.2
"""In radii."""
_DASHES, _PROBES = 24, 400
_FINEST_OF_A_WALL = 1e-3
"""A step, in pixels."""
CLICK_SLACK = 3
"""Pixels that the pointer may move in a click."""
_CURSOR_COLOURS = {"initial": "#0a4fa8", "terminal": "#b8450a", "obstacles": "#12805a"}
_CURSOR_COLOUR = "#30343c"


class PaintController:
    def __init__(self, document: Document, viewport: Viewport) -> None:
        self._document, self._viewport = document, viewport
        self._stroke: Stroke | None = None
        self._cursor: object = None
        """What the ring on show was made from."""
        self._ends: list[tuple[weakref.ref[Floats], SurfacePoint]] = []
        """Where each stroke ended, with the values that it left. So undo takes the start of a line back."""
        self._beside: tuple[Camera, Floats] | None = None
        """The start of a line beside the surface, until the view, the layer or the painting changes."""
        document.subscribe(lambda: setattr(self, "_beside", None), "layers", "brush")
        document.subscribe(self._forget_stroke, "pending")
        document.subscribe(self.hide_cursor, "mesh")

    @property
    def is_armed(self) -> bool:
        return self._document.tool != Tool.TURN

    def begin(self, place: Floats, point: SurfacePoint, tool: Tool, line_tool: Tool | None) -> None:
        """With a `line_tool`, a click draws a straight line from the end of the last stroke."""
        brush, self._line_tool = replace(self._document.brush, tool=tool), line_tool
        self._stroke = stroke = self._new_stroke(brush)
        self._camera, self._place, self._point, self._has_moved = self._viewport.camera, place, point, False
        for each in self._with_mirror_image(point):
            if tool == Tool.FILL:
                stroke.fill(each, self._document.regions_to_fill)
            else:
                stroke.dab(each)
        self._document.set(pending=PendingEdit(brush.layer, stroke.density))

    def extend(self, place: Floats) -> None:
        stroke, pixels = (
            self._stroke,
            np.linalg.norm(place - self._place) * self._viewport.canvas.height() / 2,
        )
        if stroke and stroke.brush.tool != Tool.FILL and (self._has_moved or pixels >= CLICK_SLACK):
            self._has_moved = True
            self._drag(stroke, place)
            self._document.set(pending=PendingEdit(stroke.brush.layer, stroke.density))

    def _drag(self, stroke: Stroke, place: Floats) -> None:
        """Dab all along the way from the last place, however far that is."""
        length, pixel = float(np.linalg.norm(place - self._place)), 2 / self._viewport.canvas.height()
        start, done, self._place = self._place, 0.0, place
        spacing = _DAB_SPACING * stroke.radius
        usual = max(spacing / self._camera.half_height_at(self._viewport.position_of(self._point)), pixel / 4)
        step, finest = usual, max(usual / 8, pixel / 4)
        last, is_a_wall = self._viewport.pick(start, self._camera), stroke.brush.is_for_walls
        while done < length:
            ahead = min(done + step, length)
            point = self._viewport.pick(start + (place - start) * ahead / length, self._camera)
            # Where the surface slopes away, a step on the screen is a long way on it.
            is_far = point and np.linalg.norm(point.position - self._point.position) > 2 * spacing
            # A wall that skipped even a sliver would leak.
            has_skipped = (
                is_a_wall and step > _FINEST_OF_A_WALL * pixel and not self._are_adjacent(last, point)
            )
            if (is_far and step > finest) or has_skipped:
                step /= 2
                continue
            done, step, last = ahead, min(2 * step, usual), point
            if (
                point
                and is_a_wall
                and done < length
                and math.dist(point.position, self._point.position) < spacing / 2
            ):
                for each in self._with_mirror_image(point):
                    stroke.touch(each)
            elif point:
                self._point = point
                for each in self._with_mirror_image(point):
                    stroke.dab(each)

    def finish(self) -> None:
        stroke, document = self._stroke, self._document
        if stroke is None:
            return
        brush, name = stroke.brush, stroke.brush.tool.value.capitalize()
        if self._line_tool and not self._has_moved:
            self.draw_line(self._place, self._line_tool)
            return
        if brush.tool == Tool.PAINT and not self._has_moved and brush.layer != OBSTACLES:
            stroke, name = self._new_stroke(brush), "Gaussian"
            for each in self._with_mirror_image(self._point):
                stroke.drop_gaussian(each)
        document.paint(name, brush.layer, stroke.density)
        self._note_end(self._point)

    def draw_line(self, place: Floats, tool: Tool) -> None:
        """From the end of the last stroke, or else one dab. Either end may lie beside the surface.

        A line that runs off the surface is finished, so the next click starts another.
        """
        self._camera = camera = self._viewport.camera
        start, end = self._line_start(camera), self._viewport.pick(place, camera)
        self._place = place if start is None else start
        picked = (self._viewport.pick(each, camera) for each in np.linspace(self._place, place, _PROBES))
        if first := next(filter(None, picked), None):
            self._point, stroke = first, self._new_stroke(replace(self._document.brush, tool=tool))
            for each in self._with_mirror_image(first):
                stroke.dab(each)
            self._drag(stroke, place)
            self._document.paint("Line", stroke.brush.layer, stroke.density)
        self._note_end(end)
        self._beside = None if first else (camera, place)

    def show_cursor(self, point: SurfacePoint | None, tool: Tool, line_tool: Tool | None) -> None:
        """The rim of the brush, or of the region that Fill would take; and the line ahead."""
        tool = line_tool or tool
        mesh, regions = self._document.project.mesh, self._document.regions_to_fill
        if point is None or not self.is_armed or (tool == Tool.FILL and regions is None):
            self.hide_cursor()
            return
        points, shown = self._with_mirror_image(point), self._document.project.shown
        filled = None
        if tool == Tool.FILL:
            filled = np.any([filled_from(mesh, each, regions) for each in points], axis=0)
        footprint = tuple(point.position) if filled is None else filled.tobytes()
        if (cursor := (footprint, tool, line_tool, self._document.brush, shown)) == self._cursor:
            return
        if filled is None:
            rings = np.concatenate([*map(self._ring, points)])
        else:
            rings = shown.level_lines(1.0 * filled, [0.5])
        if line_tool:
            rings = np.concatenate([rings, self._line_ahead(point)])
        colour = _CURSOR_COLOURS.get(self._document.brush.layer) if tool in (Tool.PAINT, Tool.FILL) else None
        self._viewport.scene.show_cursor(rings, colour or _CURSOR_COLOUR)
        self._cursor = cursor
        self._viewport.redraw()

    def hide_cursor(self) -> None:
        if self._cursor:
            self._cursor = None
            self._viewport.scene.show_cursor(None)
            self._viewport.redraw()

    @property
    def _values(self) -> Floats | None:
        """Of the brush's layer. There may be no obstacles yet."""
        return self._document.painting.layers.get(self._document.brush.layer)

    def _note_end(self, end: SurfacePoint | None) -> None:
        now = self._values
        self._ends = [each for each in self._ends if (values := each[0]()) is not None and values is not now]
        if end and now is not None:
            self._ends.append((weakref.ref(now), end))

    def _line_start(self, camera: Camera) -> Floats | None:
        """The last stroke's end in the view, if that is in sight."""
        if self._beside and self._beside[0] == camera:
            return self._beside[1]
        now = self._values
        end = next((end for values, end in self._ends if values() is now), None)
        if now is None or end is None:
            return None
        place = camera.project(self._viewport.position_of(end))[:2]
        seen = self._viewport.pick(place, camera) if np.isfinite(place).all() else None
        near = 0.01 * self._document.project.mesh.scale
        return place if seen and np.linalg.norm(seen.position - end.position) < near else None

    def _line_ahead(self, point: SurfacePoint) -> Floats:
        camera, viewport = self._viewport.camera, self._viewport
        if (start := self._line_start(camera)) is None:
            return np.empty((0, 2, 3))
        end = camera.project(viewport.position_of(point))[:2]
        picked = (viewport.pick(each, camera) for each in np.linspace(start, end, 2 * _DASHES))
        points = np.array([viewport.position_of(each) if each else [np.nan] * 3 for each in picked])
        return visible(points.reshape(-1, 2, 3))

    def _are_adjacent(self, first: SurfacePoint | None, second: SurfacePoint | None) -> bool:
        """Whether their triangles share an edge, or both are beside the surface."""
        if first is None or second is None:
            return first is second
        return len({*self._document.project.mesh.triangles[[first.triangle, second.triangle]].flat}) <= 4

    def _new_stroke(self, brush: Brush) -> Stroke:
        project = self._document.project
        return Stroke(project.mesh, project.painting[brush.layer], brush, project.full_paint(brush.layer))

    def _forget_stroke(self) -> None:
        if self._document.pending is None:
            self._stroke = None

    @property
    def _radius(self) -> float:
        return self._document.brush.layer_radius * self._document.project.mesh.scale

    def _with_mirror_image(self, point: SurfacePoint) -> list[SurfacePoint]:
        axis = self._document.brush.mirror
        image = None if axis is None else self._viewport.mirrored(point, axis, 2 * self._radius)
        return [point, image] if image else [point]

    def _ring(self, point: SurfacePoint) -> Floats:
        """The rim of the footprint; a flat circle where the brush is smaller than its triangle."""
        mesh, shown = self._document.project.mesh, self._document.project.shown
        corners = mesh.vertices[mesh.triangles[point.triangle]]
        if np.linalg.norm(corners - point.position, axis=1).max() < self._radius:
            patch, distances = geodesics(mesh).patch(point, self._radius), np.zeros(len(mesh.vertices))
            distances[patch.vertices] = patch.distances
            return shown.level_lines(distances, [self._radius], geodesics(mesh).triangles_of(patch))
        plane = np.linalg.svd(corners - corners[0])[2][:2]
        angles = np.linspace(0, 2 * np.pi, 41)
        offsets = self._radius * np.column_stack([np.cos(angles), np.sin(angles)]) @ plane
        steps, centre = offsets @ np.linalg.pinv(corners[1:] - corners[0]), place_in(mesh, *point)
        weights = centre.weights + np.column_stack([-steps.sum(axis=1), steps])
        circle = shown.positions(centre._replace(weights=weights))
        return np.stack([circle[:-1], circle[1:]], axis=1)[~np.isnan(circle[1:, 0])]
