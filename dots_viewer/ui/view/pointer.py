"""Decides what the mouse does in the view. VTK never sees the events: its observers miss a drag's moves."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QMouseEvent, QNativeGestureEvent, QWheelEvent

from core.arrays import Floats
from core.geometry.globe.sphere import globe_of
from core.geometry.paths.geodesic import SurfacePoint
from core.geometry.paths.places import place_in
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.editing.brush import Tool, nearest_vertex
from dots_viewer.model.layers import OBSTACLES
from dots_viewer.model.preparing import can_place_paths
from dots_viewer.model.tracing.trace import holds_mass
from dots_viewer.render.colours import field_values
from dots_viewer.render.legend import TITLES, shortened
from dots_viewer.ui.common.widgets import label
from dots_viewer.ui.view.navigator import Navigator
from dots_viewer.ui.view.paint_controller import CLICK_SLACK, PaintController
from dots_viewer.ui.view.viewport import Viewport

_Button, _Key, _Event = Qt.MouseButton, Qt.KeyboardModifier, QEvent.Type
_PINCH = Qt.NativeGestureType.ZoomNativeGesture
_LETTERS_OF_A_NAME = 40
_BESIDE_THE_POINTER = QPoint(14, 16)


class Pointer(QObject):
    reading_changed = Signal(str)
    """The value under the pointer."""

    def __init__(self, document: Document, viewport: Viewport, navigator: Navigator) -> None:
        super().__init__(viewport)
        self._document, self._viewport, self._navigator = document, viewport, navigator
        self._painter = PaintController(document, viewport)
        self._drag: Callable[[Floats], None] | None = None
        self._button, self._keys = _Button.NoButton, _Key.NoModifier
        self._place: Floats | None = None
        self._pixel = QPoint()
        self._point: SurfacePoint | None = None
        self._click: Floats | None = None
        """Where the left button went down on the flow, until the pointer moves away."""
        self.name_tag = label(tone="tag")
        self.name_tag.setParent(viewport)
        self.name_tag.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.name_tag.hide()
        viewport.canvas.installEventFilter(self)
        document.subscribe(self._hover, "mesh", "brush", "wants_flow", "live", "busy", "stamping")
        document.subscribe(self._read_off, *PAINTING, "time", "flow", "look")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if isinstance(event, QMouseEvent):
            self._on_mouse(event)
        elif isinstance(event, QWheelEvent):
            if self._drag is None:
                notches = event.angleDelta().y() / 120
                self._navigator.zoom(notches, self._viewport.in_half_heights(event.position()))
                self._hover()
        elif isinstance(event, QNativeGestureEvent) and event.gestureType() == _PINCH:
            self._navigator.zoom(7 * event.value(), self._viewport.in_half_heights(event.position()))
        elif kind == _Event.Leave and self._drag is None:
            self._place = None
            self._hover()
        elif kind == _Event.WindowDeactivate:  # The release may never come.
            self._let_go()
            return False
        else:
            return kind in (_Event.KeyPress, _Event.KeyRelease, _Event.Enter, _Event.Gesture)
        return True

    @property
    def _tool(self) -> Tool:
        if self._keys & _Key.ControlModifier:
            return Tool.ERASE
        return Tool.SMOOTH if self._keys & _Key.ShiftModifier else self._document.brush.tool

    @property
    def _line_tool(self) -> Tool | None:
        """With Shift, that of the straight line which a click would draw."""
        tool = Tool.ERASE if self._keys & _Key.ControlModifier else self._document.brush.tool
        return tool if self._keys & _Key.ShiftModifier and tool in (Tool.PAINT, Tool.ERASE) else None

    def _on_mouse(self, event: QMouseEvent) -> None:
        place, kind = self._viewport.in_half_heights(event.position()), event.type()
        self._keys = event.modifiers()
        if self._drag and not np.array_equal(place, self._place):  # type: ignore[arg-type]
            self._drag(place)
        self._place, self._pixel = place, event.position().toPoint()
        half_height = self._viewport.height() / 2
        if self._click is not None and np.linalg.norm(place - self._click) * half_height > CLICK_SLACK:
            self._click = None
        if kind in (_Event.MouseButtonPress, _Event.MouseButtonDblClick) and self._drag is None:
            self._press(place, event.button(), kind == _Event.MouseButtonDblClick)
        elif kind == _Event.MouseButtonRelease and event.button() == self._button:
            self._let_go()
            if self._click is not None and (tool := self._line_tool) and self._painter.is_armed:
                self._click = None
                self._painter.draw_line(place, tool)
            elif self._click is not None:
                self._trace(place)
        self._hover()

    def _press(self, place: Floats, button: Qt.MouseButton, is_double: bool) -> None:
        self._viewport.canvas.setFocus()
        self._button, point = button, self._viewport.pick(place, self._viewport.camera)
        self._click = None
        is_plain = button == _Button.LeftButton and not self._keys & _Key.AltModifier
        if is_plain and point and self._painter.is_armed:
            self._painter.begin(place, point, self._tool, self._line_tool)
            self._drag = self._painter.extend
        elif is_double and not self._line_tool:
            self._navigator.recentre(place)
        else:
            self._click = place if button == _Button.LeftButton else None
            move = self._navigator.pan if button == _Button.RightButton else self._navigator.turn
            self._drag = lambda to: move(to - (place if self._place is None else self._place))

    def _trace(self, place: Floats) -> None:
        """A click on paused mass shows its path, and a click beside the mass takes that away."""
        document, point = self._document, self._viewport.pick(place, self._viewport.camera)
        project, self._click = document.project, None
        if (flow := project.shown_flow) is None or document.busy:
            return
        trace = point and (nearest_vertex(project.mesh, point), project.time)
        if trace is None or not holds_mass(flow, flow.mesh, *trace, project.look.threshold):
            if project.trace:
                document.set(trace=None)
        elif not document.playback.playing and can_place_paths(project):
            document.set(trace=trace)

    def _let_go(self) -> None:
        self._drag = None
        self._painter.finish()

    def _hover(self) -> None:
        is_turning = self._drag is not None and self._document.pending is None
        place = None if is_turning else self._place
        self._point = None if place is None else self._viewport.pick(place, self._viewport.camera)
        self._painter.show_cursor(self._point, self._tool, self._line_tool if self._drag is None else None)
        shape = Qt.CursorShape
        would_paint = self._point is not None and self._painter.is_armed
        at_rest = shape.CrossCursor if would_paint else shape.OpenHandCursor
        self._viewport.canvas.setCursor(shape.ClosedHandCursor if is_turning else at_rest)
        self._read_off()

    def _read_off(self) -> None:
        project, point = self._document.shown, self._point
        if point is None:
            self.reading_changed.emit("")
            self.name_tag.hide()
            return
        if flow := project.shown_flow:
            fields = {TITLES[project.look.field]: field_values(flow, project.look, project.time)}
        elif project.painting.choice.has_keyframes:
            name = project.kind.worded(f"keyframe {project.keyframe + 1}:")
            fields = {name: project.painting.keyframes[project.keyframe]}
        else:
            labels = {layer: role.label for layer, role in project.painting.roles.items()}
            layers = *labels, self._document.brush.layer
            fields = {labels.get(each, each): project.painting[each] for each in layers}
        if project.obstacles is not None:
            fields[OBSTACLES] = project.obstacles
        corners, weights = project.mesh.triangles[point.triangle], place_in(project.mesh, *point).weights
        readings = (f"{name} {weights @ values[corners]:.4g}" for name, values in fields.items())
        place = []
        if regions := project.regions:
            region = regions.labels[nearest_vertex(project.mesh, point)]
            place = ["no region" if region < 0 else shortened(regions.names[region], _LETTERS_OF_A_NAME)]
        degrees = [globe.describe(point.position)] if (globe := globe_of(project.mesh)) else []
        self.reading_changed.emit("    ".join([*degrees, *place, *readings]))
        is_named = regions is not None and region >= 0 and project.look.borders and self._drag is None
        self._show_name(place[0] if is_named else "")

    def _show_name(self, name: str) -> None:
        tag = self.name_tag
        tag.setVisible(bool(name))
        if name:
            tag.setText(name)
            tag.adjustSize()
            corner, spare = self._pixel + _BESIDE_THE_POINTER, self._viewport.size() - tag.size()
            tag.move(min(corner.x(), spare.width()), min(corner.y(), spare.height()))
            tag.raise_()
