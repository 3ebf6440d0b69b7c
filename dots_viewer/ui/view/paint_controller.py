"""Turns the pointer's path into strokes, and shows the brush's footprint."""

from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.geometry.paths.geodesic import SurfacePoint, geodesics
from core.geometry.paths.places import place_in
from dots_viewer.model.document import Document, PendingEdit
from dots_viewer.model.editing.brush import Brush, Stroke, Tool, filled_from
from dots_viewer.model.layers import OBSTACLES
from dots_viewer.ui.view.viewport import Viewport

_DAB_SPACING = 0.2
"""In radii."""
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
        document.subscribe(self._forget_stroke, "pending")
        document.subscribe(self.hide_cursor, "mesh")

    @property
    def is_armed(self) -> bool:
        """The brush works on the densities, and with Live on also over the flow."""
        document = self._document
        is_over_flow = document.project.shown_flow is not None and not document.live
        return document.brush.tool != Tool.TURN and not document.busy and not is_over_flow

    def begin(self, place: Floats, point: SurfacePoint, tool: Tool) -> None:
        brush = replace(self._document.brush, tool=tool)
        self._stroke = stroke = self._new_stroke(brush)
        self._camera, self._place, self._point, self._has_moved = self._viewport.camera, place, point, False
        for each in self._with_mirror_image(point):
            if tool == Tool.FILL:
                stroke.fill(each, self._document.regions_to_fill)
            else:
                stroke.dab(each)
        self._document.set(pending=PendingEdit(brush.layer, stroke.density))

    def extend(self, place: Floats) -> None:
        """Dab all along the way from the last place, however far that is."""
        stroke, pixel = self._stroke, 2 / self._viewport.canvas.height()
        length = float(np.linalg.norm(place - self._place))
        is_a_click = not self._has_moved and length < CLICK_SLACK * pixel
        if stroke is None or stroke.brush.tool == Tool.FILL or is_a_click:
            return
        start, done, self._has_moved, self._place = self._place, 0.0, True, place
        spacing = _DAB_SPACING * stroke.radius
        usual = max(spacing / self._camera.half_height_at(self._viewport.position_of(self._point)), pixel / 4)
        step, finest = usual, max(usual / 8, pixel / 4)
        while done < length:
            ahead = min(done + step, length)
            point = self._viewport.pick(start + (place - start) * ahead / length, self._camera)
            # Where the surface slopes away, a step on the screen is a long way on it.
            is_far = point and np.linalg.norm(point.position - self._point.position) > 2 * spacing
            if is_far and step > finest:
                step /= 2
                continue
            done, step = ahead, min(2 * step, usual)
            if point:
                self._point = point
                for each in self._with_mirror_image(point):
                    stroke.dab(each)
        self._document.set(pending=PendingEdit(stroke.brush.layer, stroke.density))

    def finish(self) -> None:
        stroke, document = self._stroke, self._document
        if stroke is None:
            return
        brush, name = stroke.brush, stroke.brush.tool.value.capitalize()
        if brush.tool == Tool.PAINT and not self._has_moved and brush.layer != OBSTACLES:
            stroke, name = self._new_stroke(brush), "Gaussian"
            for each in self._with_mirror_image(self._point):
                stroke.drop_gaussian(each)
        document.paint(name, brush.layer, stroke.density)

    def show_cursor(self, point: SurfacePoint | None, tool: Tool) -> None:
        """The rim of the brush, or of the region that Fill would take."""
        mesh, regions = self._document.project.mesh, self._document.regions_to_fill
        if point is None or not self.is_armed or (tool == Tool.FILL and regions is None):
            self.hide_cursor()
            return
        points, shown = self._with_mirror_image(point), self._document.project.shown
        filled = None
        if tool == Tool.FILL:
            filled = np.any([filled_from(mesh, each, regions) for each in points], axis=0)
        footprint = tuple(point.position) if filled is None else filled.tobytes()
        if (cursor := (footprint, tool, self._document.brush, shown)) == self._cursor:
            return
        if filled is None:
            rings = np.concatenate([*map(self._ring, points)])
        else:
            rings = shown.level_lines(1.0 * filled, [0.5])
        colour = _CURSOR_COLOURS.get(self._document.brush.layer) if tool in (Tool.PAINT, Tool.FILL) else None
        self._viewport.scene.show_cursor(rings, colour or _CURSOR_COLOUR)
        self._cursor = cursor
        self._viewport.redraw()

    def hide_cursor(self) -> None:
        if self._cursor:
            self._cursor = None
            self._viewport.scene.show_cursor(None)
            self._viewport.redraw()

    def _new_stroke(self, brush: Brush) -> Stroke:
        project = self._document.project
        return Stroke(project.mesh, project.painting[brush.layer], brush, project.full_paint(brush.layer))

    def _forget_stroke(self) -> None:
        if self._document.pending is None:
            self._stroke = None

    @property
    def _radius(self) -> float:
        return self._document.brush.radius * self._document.project.mesh.scale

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
