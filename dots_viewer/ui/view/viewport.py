"""The 3D view: the document's scene in a Qt widget."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from core.arrays import Floats
from core.geometry.paths.geodesic import SurfacePoint
from core.geometry.paths.places import place_in
from core.geometry.shapes.shape import Shape
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.editing.edits import out_of_balance, unbalanced_side
from dots_viewer.model.editing.keyframes import is_reweighted
from dots_viewer.model.editing.reach import Ruler
from dots_viewer.model.view.camera import Camera
from dots_viewer.model.view.shown_shape import own_shape
from dots_viewer.render.picker import Picker
from dots_viewer.ui.common.widgets import column
from dots_viewer.ui.view.canvas import Canvas

_SAMPLES = 8
_MILLISECONDS_TO_SETTLE = 250


class Viewport(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._pickers: list[Picker] = []
        self._ruler: Ruler | None = None
        self._pending, self._keyframe = document.pending, document.project.keyframe
        self._painting, self._showed_flow = document.painting, bool(document.project.shown_flow)
        self.canvas = Canvas(self, document)
        self.scene = self.canvas.scene
        self.canvas.setMouseTracking(True)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.canvas.setAccessibleName("The surface")
        self.setMinimumSize(320, 240)
        self.setLayout(column(self.canvas))
        self._settle = QTimer(self, singleShot=True, interval=_MILLISECONDS_TO_SETTLE)
        self._settle.timeout.connect(self._rest)
        document.follow(self._highlight_pieces, *PAINTING, "flow", "wants_flow", "settings", "look")
        document.subscribe(self._show_reach, *PAINTING, "settings", "measuring", "look")
        document.follow(
            self.redraw, "mesh", "look", "camera", "flow", "time", "settings", "measuring", "trace"
        )
        document.subscribe(self._show_painting, "layers", "wants_flow", "pending")
        document.subscribe(self._show_keyframe, "brush")
        document.subscribe(self._settle.start, "solving", "playback")

    @property
    def camera(self) -> Camera:
        project, aspect = self._document.project, self.canvas.width() / max(self.canvas.height(), 1)
        return project.camera.placed(project.shown.surface, aspect)

    def in_half_heights(self, position: QPointF) -> Floats:
        """A widget position as `Camera.project` gives it. The display's scale cancels out."""
        width, height = self.canvas.width(), self.canvas.height()
        return np.array([2 * position.x() - width, height - 2 * position.y()]) / height

    def pick(self, place: Floats, camera: Camera) -> SurfacePoint | None:
        picker = self._picker_of(self._document.project.shown)
        return picker.along(np.array(camera.position), camera.ray(*place))

    def mirrored(self, point: SurfacePoint, axis: int, reach: float) -> SurfacePoint | None:
        return self._picker_of(own_shape(self._document.project.mesh)).mirrored(point, axis, reach)

    def position_of(self, point: SurfacePoint) -> Floats:
        """Where a point that was picked is drawn."""
        project = self._document.project
        return project.shown.positions(place_in(project.mesh, *point))

    def redraw(self) -> None:
        """Anti-aliasing in software takes four times as long, so there it waits until the picture rests."""
        self.canvas.render_window.SetMultiSamples(_SAMPLES if self.canvas.is_software is False else 0)
        self.canvas.update()
        self._settle.start()

    def picture(self) -> QImage:
        self.scene.show_cursor(None)
        self._draw_finely()
        return self.canvas.grabFramebuffer()

    def shut_down(self) -> None:
        """An interactor left open crashes at exit on real graphics cards."""
        self._settle.stop()
        self.canvas.close()

    def _picker_of(self, shape: Shape) -> Picker:
        found = next((each for each in self._pickers if each.shown is shape), None) or Picker(shape)
        others = [each for each in self._pickers if each is not found and each.shown.mesh is shape.mesh]
        self._pickers = [found, *others[:1]]
        return found

    def _show_painting(self) -> None:
        """A finished stroke is on screen already, and other weights show only in their result.

        A frame now would hold up the solver's answer.
        """
        document, pending = self._document, self._pending
        shows_flow = bool(document.project.shown_flow)
        awaits_result = self._showed_flow and shows_flow and is_reweighted(document.painting, self._painting)
        self._pending, self._painting, self._showed_flow = document.pending, document.painting, shows_flow
        if awaits_result:
            return
        layers, has_ended = document.painting.layers, not document.pending
        is_finished = pending and has_ended and np.array_equal(layers.get(pending.layer, ()), pending.values)
        if not is_finished or document.project.mesh.piece_count > 1 or document.project.obstacles is not None:
            self.redraw()
        self._settle.start()

    def _show_keyframe(self) -> None:
        project, shown = self._document.project, self._keyframe
        self._keyframe = project.keyframe
        if project.between and project.keyframe != shown:
            self.redraw()

    def _rest(self) -> None:
        document = self._document
        is_playing = document.playback.playing and document.project.shown_flow
        is_moving = document.solving or document.pending or is_playing
        if not is_moving and not self.canvas.render_window.GetMultiSamples():
            self._draw_finely()

    def _draw_finely(self) -> None:
        self.canvas.render_window.SetMultiSamples(_SAMPLES)
        self.canvas.update()

    def _show_reach(self) -> None:
        painting, reach = self._document.painting, self._document.project.used_settings.reach
        if not (self._document.measuring and reach):
            self._ruler = None
        elif not (self._ruler and self._ruler.painting.is_untouched(painting)):
            self._ruler = Ruler(painting)
        ring = self._ruler.ring(reach, self._document.project.shown) if self._ruler and reach else None
        self.scene.show_reach(ring)

    def _highlight_pieces(self) -> None:
        project = self._document.project
        wrong = out_of_balance(project)
        # Marking both hemispheres would tell nothing, and hide the maps.
        is_shown = wrong.any() and not (project.shown_flow or unbalanced_side(project.mesh, wrong))
        self.scene.show_highlight(project.shown.edges_within(wrong) if is_shown else None)
