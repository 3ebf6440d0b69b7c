"""The frame round a stamp in the view: drag it to move, a corner to scale, and the knob to turn."""

import cmath
import math

from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from dots_viewer.model.editing.stamp import Box
from dots_viewer.ui.common import theme
from dots_viewer.ui.view.viewport import Viewport

_Key, _Event, _Shape = Qt.Key, QEvent.Type, Qt.CursorShape
_HANDLE, _REACH, _STALK, _MARGIN = 4.5, 11, 26, 5
"""In pixels."""
_STEP, _SNAP = math.radians(15), math.radians(2.5)
_MOVES = {_Key.Key_Left: -0.02, _Key.Key_Right: 0.02, _Key.Key_Up: 0.02j, _Key.Key_Down: -0.02j}
_FACTORS = {
    _Key.Key_Plus: 1.05,
    _Key.Key_Equal: 1.05,
    _Key.Key_Minus: 1 / 1.05,
    _Key.Key_BracketLeft: cmath.rect(1, _STEP / 3),
    _Key.Key_BracketRight: cmath.rect(1, -_STEP / 3),
}
_CURSORS = {"move": _Shape.SizeAllCursor, "scale": _Shape.SizeFDiagCursor, "turn": _Shape.PointingHandCursor}


class StampFrame(QWidget):
    """It takes the view's events that are on it, and leaves the others to move the camera."""

    changed = Signal(object)
    """With the `Box` that is wanted."""

    def __init__(self, viewport: Viewport) -> None:
        super().__init__(viewport)
        self._viewport = viewport
        self._box: Box | None = None
        self._held: tuple[str, Box, complex] | None = None
        """The part that is dragged, and the box and the pointer when that began."""
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        viewport.canvas.installEventFilter(self)

    def show_box(self, box: Box | None) -> None:
        self._box, self._held = box, box and self._held
        self.setGeometry(self._viewport.canvas.geometry())
        self.setVisible(box is not None)
        self.update()

    @property
    def handles(self) -> list[QPointF]:
        """Its four corners, clockwise from the top left, and then the knob."""
        assert self._box
        (centre, half, direction), pixel = self._box, 2 / self.height()
        half += _MARGIN * pixel * (1 + 1j)
        own = -half.conjugate(), half, half.conjugate(), -half, 1j * (half.imag + _STALK * pixel)
        points = ((centre + direction * each) / pixel for each in own)
        return [QPointF(self.width() / 2 + each.real, self.height() / 2 - each.imag) for each in points]

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if self._box is None:
            return False
        if isinstance(event, QMouseEvent):
            return self._on_mouse(event, self._box)
        if not isinstance(event, QKeyEvent) or (key := _Key(event.key())) not in _MOVES | _FACTORS:
            return False
        if event.type() == _Event.KeyPress:
            self.changed.emit(self._box.changed(_MOVES.get(key, 0), _FACTORS.get(key, 1)))
        event.accept()  # Before the window's shortcuts.
        return True

    def _on_mouse(self, event: QMouseEvent, box: Box) -> bool:
        place = complex(*self._viewport.in_half_heights(event.position()))
        is_down = bool(event.buttons() & Qt.MouseButton.LeftButton)
        if self._held:
            self._drag(place, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
            self._held = self._held if is_down else None
            return True
        is_press = is_down and event.type() in (_Event.MouseButtonPress, _Event.MouseButtonDblClick)
        is_hover = event.type() == _Event.MouseMove and not event.buttons()
        if not ((is_press or is_hover) and (part := self._part_at(event.position()))):
            return False
        self._viewport.canvas.setCursor(_CURSORS[part])
        if is_press:
            self._held = part, box, place
            self._viewport.canvas.setFocus()
        return True

    def _part_at(self, position: QPointF) -> str:
        *corners, knob = self.handles
        if _is_near(knob, position):
            return "turn"
        if any(_is_near(corner, position) for corner in corners):
            return "scale"
        return "move" if QPolygonF(corners).containsPoint(position, Qt.FillRule.OddEvenFill) else ""

    def _drag(self, place: complex, in_steps: bool) -> None:
        """A turn snaps to right angles, or with Shift to each step."""
        assert self._held
        part, box, start = self._held
        if part == "move":
            self.changed.emit(box.changed(place - start, 1))
            return
        ratio = (place - box.centre) / (start - box.centre or 1)
        angle, step = cmath.phase(ratio * box.direction), _STEP if in_steps else math.pi / 2
        if in_steps or abs(angle - step * round(angle / step)) < _SNAP:
            angle = step * round(angle / step)
        factor = max(abs(ratio), 1e-3) if part == "scale" else cmath.rect(1, angle) / box.direction
        self.changed.emit(box.changed(0, factor))

    def paintEvent(self, event: QPaintEvent) -> None:
        (*corners, knob), accent = self.handles, QColor(theme.colours().accent)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for pen in QPen(QColor(255, 255, 255, 170), 3.2), QPen(accent, 1.3):
                painter.setPen(pen)
                painter.drawPolygon(QPolygonF(corners))
                painter.drawLine((corners[0] + corners[1]) / 2, knob)
            painter.setBrush(QColor("white"))
            for corner in corners:
                painter.drawRect(QRectF(corner.x() - _HANDLE, corner.y() - _HANDLE, 2 * _HANDLE, 2 * _HANDLE))
            painter.drawEllipse(knob, 1.3 * _HANDLE, 1.3 * _HANDLE)


def _is_near(first: QPointF, second: QPointF) -> bool:
    return math.dist((first.x(), first.y()), (second.x(), second.y())) <= _REACH
