"""The keyframes as markers over the time slider, joined by bars that show how far each segment is solved."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.segments import Segment, SegmentState, segments_of
from dots_viewer.render.colours import keyframe_colour
from dots_viewer.ui.background.solve_controller import SolveController
from dots_viewer.ui.commands import keyframes
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.commands.choosing import choose_keyframe
from dots_viewer.ui.common import theme
from dots_viewer.ui.common.widgets import tip
from dots_viewer.ui.view.player import Player

if TYPE_CHECKING:
    from core.series.sequence_solver import SequenceProgress

_RADIUS = 10
INSET = _RADIUS + 4
"""From each end of the strip to the middle of the marker there."""
_ROOM_FOR_A_NUMBER = 2 * _RADIUS + 10


class KeyframeStrip(QWidget):
    """The row of markers. Places count from 0; in a loop the first keyframe has a second, after the last."""

    def __init__(self, document: Document, actions: Actions, player: Player, solver: SolveController) -> None:
        super().__init__(accessibleName="Keyframes", mouseTracking=True)
        self._document, self._player, self._solver = document, player, solver
        self._menu = actions.menu(keyframes.OF_A_MARKER)
        self.segments: list[Segment] = []
        self._hovered: int | None = None
        self._pressed: tuple[int, float] | None = None
        """The keyframe under the button, and where that went down."""
        self._dragged_to: float | None = None
        self.setFixedHeight(2 * INSET)
        solver.progressed.connect(self.update)
        document.follow(self._read, *PAINTING, "flow", "settings")
        document.subscribe(self.update, "brush", "solving", "wants_flow")

    def centre_of(self, place: float) -> QPointF:
        return QPointF(INSET + place * self._spacing, self.height() / 2)

    @property
    def _spacing(self) -> float:
        return (self.width() - 2 * INSET) / len(self.segments)

    @property
    def _count(self) -> int:
        return len(self._document.painting.keyframes)

    def _read(self) -> None:
        self.segments = segments_of(self._document.project)
        self.update()

    def _place_at(self, x: float) -> float:
        return min(max((x - INSET) / self._spacing, 0), len(self.segments))

    def _marker_at(self, x: float) -> int | None:
        place = round(self._place_at(x))
        return place if abs(x - self.centre_of(place).x()) <= INSET else None

    def _segment_at(self, x: float) -> int:
        return min(int(self._place_at(x)), len(self.segments) - 1)

    def _drop_place(self, x: float) -> int:
        return min(round(self._place_at(x)), self._count - 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x, document = event.position().x(), self._document
        if document.pending is not None or self._pressed:
            return
        if document.project.shows_other_keyframes:
            document.set(wants_flow=False)
            return
        if (place := self._marker_at(x)) is None:
            if document.project.flow and event.button() == Qt.MouseButton.LeftButton:
                self._player.go_to(self._place_at(x) / len(self.segments))
            return
        choose_keyframe(document, place % self._count)
        if event.button() == Qt.MouseButton.RightButton:
            self._menu.popup(event.globalPosition().toPoint())
        elif event.button() == Qt.MouseButton.LeftButton and not document.busy:
            self._pressed = place % self._count, x

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._marker_at(x) is not None or event.button() != Qt.MouseButton.LeftButton:
            self.mousePressEvent(event)
        elif not self._document.busy:
            keyframes.add_after(self._document, self._segment_at(x))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        slack = min(QApplication.startDragDistance(), self._spacing / 2)
        if self._pressed and (self._dragged_to is not None or abs(x - self._pressed[1]) >= slack):
            self._dragged_to = x
        self._hover(None if self._pressed else self._marker_at(x))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        pressed, x, self._pressed, self._dragged_to = self._pressed, self._dragged_to, None, None
        # A key may have deleted a keyframe, or started a task, while the button was down.
        if pressed and x is not None and pressed[0] < self._count and not self._document.busy:
            keyframes.move(self._document, pressed[0], self._drop_place(x))
        self._hover(self._marker_at(event.position().x()))

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def _hover(self, place: int | None) -> None:
        shape = Qt.CursorShape
        at_rest = shape.ArrowCursor if place is None else shape.PointingHandCursor
        self.setCursor(at_rest if self._dragged_to is None else shape.ClosedHandCursor)
        self._hovered = place
        self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tip(self.describe(event.pos().x())), self)
            return True
        return super().event(event)

    def describe(self, x: float) -> str:
        if self._document.project.shows_other_keyframes:
            return "The keyframes of the earlier flow.\nClick to go back to the present ones."
        painting = self._document.painting
        if (place := self._marker_at(x)) is not None:
            index = place % self._count
            name = f"Keyframe {index + 1}" + ("" if painting.keyframes[index].any() else ", still empty")
            return f"{name}.\nClick to paint it; drag to move it; right-click for more."
        index = self._segment_at(x)
        state, solution = self.segments[index]
        text = f"{painting.segment_name(index)}: {state}."
        if solution and state != SegmentState.UNSOLVED:
            text += (
                f"\n{solution.iterations:,} iterations, residual {solution.residual:.1e}, "
                f"{solution.distance_name} {solution.distance:.5g}."
            )
        return f"{text}\nDouble-click to add a keyframe here."

    def paintEvent(self, event: QPaintEvent) -> None:
        if (project := self._document.project).shows_other_keyframes:
            self._draw_earlier(len(project.required_flow().segments))
            return
        order, dragged = list(range(self._count)), None
        if self._pressed and self._dragged_to is not None and self._pressed[0] < self._count:
            dragged = order.pop(self._pressed[0])
            order.insert(self._drop_place(self._dragged_to), dragged)
        places = dict(enumerate(order + order[:1] if self._document.painting.is_loop else order))
        chosen = self._document.project.keyframe
        asked = self._solver.painting
        progress = self._solver.progress if asked and asked.is_untouched(self._document.painting) else None
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, segment in enumerate(self.segments):
                self._draw_bar(painter, index, segment.state, progress)
            # The last to be drawn lie on top.
            for place in sorted(places, key=lambda each: (each == self._hovered, places[each] == chosen)):
                if (index := places[place]) == dragged:
                    continue
                is_large = self._spacing >= _ROOM_FOR_A_NUMBER or index == chosen or place == self._hovered
                (self._draw_marker if is_large else self._draw_dot)(painter, place, index)
            if dragged is not None and self._dragged_to is not None:
                self._draw_marker(painter, min(self._place_at(self._dragged_to), self._count - 1), dragged)

    def _draw_earlier(self, segments: int) -> None:
        """In grey, the keyframes that the slider passes while it plays an earlier flow."""
        colours, spacing = theme.colours(), len(self.segments) / segments
        radius = min(spacing * self._spacing / 4, _RADIUS / 2)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colours.disabled), 1.6))
            painter.setBrush(QColor(colours.field))
            painter.drawLine(self.centre_of(0), self.centre_of(len(self.segments)))
            for place in range(segments + 1):
                painter.drawEllipse(self.centre_of(place * spacing), radius, radius)

    def _draw_bar(
        self, painter: QPainter, index: int, state: SegmentState, progress: "SequenceProgress | None"
    ) -> None:
        colours = theme.colours()
        by_state = {SegmentState.CONVERGED: colours.good, SegmentState.UNSOLVED: colours.border}
        colour = by_state.get(state, colours.warning)
        # The flow on show lags behind a running solve, which may have finished more than it holds.
        is_under_way = progress is not None and index <= progress.index and state != SegmentState.CONVERGED
        pen = QPen(QColor(colours.border if is_under_way else colour), 3, c=Qt.PenCapStyle.FlatCap)
        if state == SegmentState.OUT_OF_DATE and not is_under_way:
            pen.setDashPattern([1, 0.7])
        painter.setPen(pen)
        painter.drawLine(self.centre_of(index), self.centre_of(index + 1))
        if progress and is_under_way:
            done = progress.current.fraction if index == progress.index else 1
            painter.setPen(QPen(QColor(colours.accent), 5, c=Qt.PenCapStyle.FlatCap))
            painter.drawLine(self.centre_of(index), self.centre_of(index + done))

    def _draw_marker(self, painter: QPainter, place: float, index: int) -> None:
        """Filled if it is the one to paint, and dotted while it is empty."""
        colours, is_repeat = theme.colours(), place == self._count
        is_chosen = index == self._document.project.keyframe and not is_repeat
        colour, centre = QColor(colours.disabled) if is_repeat else self._colour(index), self.centre_of(place)
        pen = QPen(colour, 1.6)
        if not self._document.painting.keyframes[index].any():
            pen.setDashPattern([1, 1.8])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.window))
        radius, margin = (_RADIUS, 2) if self._spacing >= _ROOM_FOR_A_NUMBER else (_RADIUS - 2, 0)
        painter.drawEllipse(centre, radius + margin, radius + margin)
        painter.setPen(pen)
        ground = QColor(colours.hover if place == self._hovered else colours.field)
        painter.setBrush(colour if is_chosen else ground)
        painter.drawEllipse(centre, radius, radius)
        ink = "white" if is_chosen else colours.muted if is_repeat else colours.text
        self._write(painter, centre, index, ink, radius + (1 if index < 99 else -1))

    def _draw_dot(self, painter: QPainter, place: float, index: int) -> None:
        """A marker in a crowd: hollow while it is empty. Each fifth, tenth or so has its number above it."""
        colours, centre, radius = theme.colours(), self.centre_of(place), min(self._spacing / 4, 3.2)
        is_painted = self._document.painting.keyframes[index].any()
        painter.setPen(QPen(self._colour(index), min(radius / 2, 1)))
        painter.setBrush(self._colour(index) if is_painted else QColor(colours.field))
        painter.drawEllipse(centre, radius, radius)
        every = 5
        while every * self._spacing < 2 * _ROOM_FOR_A_NUMBER:
            every *= 2
        if (index + 1) % every == 0:
            self._write(painter, centre - QPointF(0, _RADIUS), index, colours.muted, 9)

    def _colour(self, index: int) -> QColor:
        colour = QColor(keyframe_colour(self._document.project, index))
        return colour.lighter(125 if theme.shade() == "dark" else 100)

    def _write(self, painter: QPainter, centre: QPointF, index: int, ink: str, pixels: int) -> None:
        font = self.font()
        font.setPixelSize(pixels)
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor(ink))
        box = QRectF(centre.x() - INSET, centre.y() - INSET, 2 * INSET, 2 * INSET)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(index + 1))
