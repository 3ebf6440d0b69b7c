"""A scatter plot whose points can be clicked, or chosen with the keyboard."""

import math

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.arrays import Floats
from dots_viewer.export.charts.scatter import MANY_POINTS, Scatter, place_labels
from dots_viewer.render.colours import END_COLOURS
from dots_viewer.render.legend import shortened
from dots_viewer.ui.common import theme

_MARGIN, _WITHIN_REACH = 26, 12
"""In pixels."""
_MOST_STRETCH = 4
"""Of one axis over the other, so that a mode of next to no variance stays flat."""
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
_STEPS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class ScatterPlot(QWidget):
    """The plot's widget. Its axes are scaled to fill it, and two bars of the same value show their scales."""

    clicked = Signal(int)
    pointed = Signal()
    """`under_pointer` has changed."""

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(QSize(240, 120))
        self.setAccessibleName("The maps. Up and Down go through them, and Enter chooses one")
        self._scatter: Scatter | None = None
        self._chosen: list[int] = []
        self.under_pointer: int | None = None
        self.pixels: Floats = np.empty((0, 2))
        self._label_centres: Floats = np.empty((0, 2))

    def show_scatter(self, scatter: Scatter) -> None:
        self._scatter, self.under_pointer = scatter, None
        self._lay_out()

    def show_chosen(self, chosen: list[int]) -> None:
        self._chosen = chosen
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    @property
    def _small_font(self) -> QFont:
        font = self.font()
        font.setPointSizeF(0.82 * font.pointSizeF())
        return font

    @property
    def _radius(self) -> float:
        return 4.5 if len(self.pixels) <= MANY_POINTS else 3.0

    def _lay_out(self) -> None:
        if (scatter := self._scatter) is None:
            return
        metrics = QFontMetricsF(self._small_font)
        top, bottom = metrics.height() * len(scatter.key) + 4, self.height() - metrics.height() - 8
        frame, known = np.array([[3, top], [self.width() - 3, bottom]]), np.nan_to_num(scatter.points)
        low, high = known.min(axis=0), known.max(axis=0)
        room = np.maximum(frame[1] - frame[0] - 2 * _MARGIN, 10)
        per_pixel = (high - low) / room
        self._scales = 1 / np.maximum(per_pixel, per_pixel.max() / _MOST_STRETCH or 1.0)
        self._origin = frame.mean(axis=0) - (low + high) / 2 * self._scales * [1, -1]
        self.pixels = self._origin + scatter.points * self._scales * [1, -1]
        line = 0.85 * metrics.height()
        sizes = np.array([(metrics.horizontalAdvance(each), line) for each in scatter.labels])
        self._label_centres = place_labels(self.pixels, sizes, self._radius + 1, frame)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (scatter := self._scatter) is None:
            return
        colours, radius = theme.colours(), self._radius
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(self._small_font)
            painter.setPen(QColor(colours.border))
            painter.setBrush(QColor(colours.field))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
            self._paint_guides(painter, scatter)
            if len(self._chosen) == 2:
                painter.setPen(QPen(QColor(colours.muted), 1.5))
                painter.drawLine(QLineF(*self.pixels[self._chosen].ravel()))
            for pixel, centre, label, colour in zip(
                self.pixels, self._label_centres, scatter.labels, scatter.colours, strict=True
            ):
                if not np.isnan(centre[0]):
                    painter.setPen(QColor(colour if scatter.key else colours.muted))
                    painter.drawText(QRectF(centre[0], centre[1], 0, 0), _CENTRED, label)
                self._paint_disc(painter, pixel, radius, QPen(QColor(colours.field), 1), colour)
            ends = zip(self._chosen, END_COLOURS.values(), strict=False)
            for index, colour in *ends, (self.under_pointer, colours.text):
                if index is not None:
                    self._paint_disc(painter, self.pixels[index], radius + 1.8, QPen(QColor(colour), 2), None)

    def _paint_guides(self, painter: QPainter, scatter: Scatter) -> None:
        """The axes through the mean, the key, and the scale."""
        colours, line = theme.colours(), QFontMetricsF(painter.font()).height()
        x, y = self._origin
        painter.setPen(QColor(colours.hover))
        painter.drawLines([QLineF(x, 1, x, self.height() - 1), QLineF(1, y, self.width() - 1, y)])
        for row, (name, colour) in enumerate(scatter.key.items()):
            centre = np.array([12, 4 + (row + 0.5) * line])
            self._paint_disc(painter, centre, 4, QPen(Qt.PenStyle.NoPen), colour)
            painter.setPen(QColor(colours.text))
            place = QRectF(22, 4 + row * line, self.width(), line)
            painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, shortened(name, 32))
        most = _MARGIN * 2.5 / self._scales.max()
        unit = 10.0 ** math.floor(math.log10(most))
        length = max(step * unit for step in (1, 2, 5) if step * unit <= most * 1.001)
        (across, up), x, y = length * self._scales, 9, self.height() - 4 - line / 2
        painter.setPen(QPen(QColor(colours.muted), 1.5))
        painter.drawLines([QLineF(x, y, x + across, y), QLineF(x, y, x, y - up)])
        place = QRectF(x + across + 5, y - line / 2, self.width(), line)
        painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, f"{length:g}")

    @staticmethod
    def _paint_disc(painter: QPainter, centre: Floats, radius: float, pen: QPen, fill: str | None) -> None:
        if not np.isnan(centre[0]):
            painter.setPen(pen)
            painter.setBrush(QColor(fill) if fill else Qt.BrushStyle.NoBrush)
            painter.drawEllipse(QPointF(*centre), radius, radius)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        gaps = np.linalg.norm(self.pixels - (event.position().x(), event.position().y()), axis=1)
        self._point_at(int(np.nanargmin(gaps)) if (gaps <= _WITHIN_REACH).any() else None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        if event.button() == Qt.MouseButton.LeftButton and self.under_pointer is not None:
            self.clicked.emit(self.under_pointer)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Its first click has chosen the point."""

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, known = Qt.Key(event.key()), np.flatnonzero(~np.isnan(self.pixels[:, 0])).tolist()
        if key in _STEPS and known:
            place = known.index(self.under_pointer) + _STEPS[key] if self.under_pointer in known else 0
            self._point_at(known[place % len(known)])
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.under_pointer is not None:
            self.clicked.emit(self.under_pointer)
        else:
            super().keyPressEvent(event)

    def _point_at(self, index: int | None) -> None:
        if index != self.under_pointer:
            self.under_pointer = index
            self.setCursor(Qt.CursorShape.ArrowCursor if index is None else Qt.CursorShape.PointingHandCursor)
            self.update()
            self.pointed.emit()
