"""The pad: the densities at the corners of a polygon, and a handle that sets their weights."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QImage,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPolygonF,
)
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.kinds.blend import weights_of
from dots_viewer.model.pad import PAD_SIZES, corners, place_of, weights_at
from dots_viewer.render.colours import keyframe_colour
from dots_viewer.render.thumbnails import thumbnails
from dots_viewer.ui.commands import keyframes
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.commands.blend import set_weights
from dots_viewer.ui.commands.choosing import choose_keyframe
from dots_viewer.ui.common import theme
from dots_viewer.ui.common.widgets import tip

_CHIP, _HANDLE = 27, 8
"""The radii of a density's picture and of the handle."""
_CHIP_OFFSET = _CHIP + _HANDLE + 1
_SNAP = 4
"""Pixels from the middle or a corner, within which the handle goes exactly there."""


def _length(offset: QPointF) -> float:
    return float(np.hypot(offset.x(), offset.y()))


class BlendPad(QWidget):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(accessibleName="The pad of weights", mouseTracking=True)
        self._document, self._menu = document, actions.menu(keyframes.OF_A_MARKER)
        self._is_held = self._has_moved = False
        self._hovered: int | None = None
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.setMinimumHeight(170)
        document.subscribe(self.updateGeometry, *PAINTING)
        document.subscribe(self.update, *PAINTING, "brush", "wants_flow")

    def sizeHint(self) -> QSize:
        return QSize(260, self.heightForWidth(260))

    def heightForWidth(self, width: int) -> int:
        points = corners(self._count)
        across = (min(width, 340) - 2 * _CHIP - 4) / np.ptp(points.real)
        return round(across * np.ptp(points.imag) + 2 * _CHIP + 12)

    def pixel_of(self, point: complex, outwards: float = 0.0) -> QPointF:
        """Of a point of the pad, moved away from the middle by some pixels."""
        middle, radius = self._frame
        place = middle + (point * (radius + outwards)).conjugate()
        return QPointF(place.real, place.imag)

    def chip_centre(self, index: int) -> QPointF:
        return self.pixel_of(corners(self._count)[index], _CHIP_OFFSET)

    @property
    def _count(self) -> int:
        return min(max(len(self._document.painting.keyframes), min(PAD_SIZES)), max(PAD_SIZES))

    @property
    def _handle(self) -> QPointF:
        return self.pixel_of(place_of(weights_of(self._document.project.kind) or (1,) * self._count))

    @property
    def _frame(self) -> tuple[complex, float]:
        """The pixel of the pad's middle, and its radius."""
        points, margin = corners(self._count), 2 * _CHIP + 4
        width, height = self.width() - margin, self.height() - margin
        to_chips = min(width / np.ptp(points.real), height / np.ptp(points.imag))
        drop = to_chips * (points.imag.max() + points.imag.min()) / 2
        return complex(self.width() / 2, self.height() / 2 + drop), float(to_chips - _CHIP_OFFSET)

    def _chip_at(self, position: QPointF) -> int | None:
        offsets = (self.chip_centre(index) - position for index in range(self._count))
        return next((index for index, each in enumerate(offsets) if _length(each) <= _CHIP), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._document.pending is not None or self._is_held:
            return
        if (index := self._chip_at(event.position())) is not None:
            choose_keyframe(self._document, index)
            if event.button() == Qt.MouseButton.RightButton:
                self._menu.popup(event.globalPosition().toPoint())
        elif event.button() == Qt.MouseButton.LeftButton:
            self._is_held, self._has_moved = True, False
            # Many weights have one place on a square, so a click on the handle itself must not set any.
            if _length(self._handle - event.position()) > _SNAP:
                self._drag_to(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._is_held and event.buttons() & Qt.MouseButton.LeftButton:
            self._drag_to(event.position())
        else:
            self._is_held = False
            self._hover(self._chip_at(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._is_held = False

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            index = self._chip_at(QPointF(event.pos()))
            text = (
                "Drag the handle. The nearer it is to a density, the more that one counts."
                if index is None
                else f"Density {index + 1}.\nClick to paint it; right-click for more."
            )
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return super().event(event)

    def _hover(self, index: int | None) -> None:
        self.setCursor(Qt.CursorShape.CrossCursor if index is None else Qt.CursorShape.PointingHandCursor)
        if index != self._hovered:
            self._hovered = index
            self.update()

    def _drag_to(self, position: QPointF) -> None:
        """A key may have ended the blend, or changed its densities, while the button was down."""
        (middle, radius), weights, count = self._frame, weights_of(self._document.project.kind), self._count
        if len(weights) != count:
            return
        point = (complex(position.x(), position.y()) - middle).conjugate() / radius
        point = next((each for each in (0j, *corners(count)) if abs(each - point) * radius <= _SNAP), point)
        set_weights(self._document, weights_at(point, count), goes_on=self._has_moved)
        self._has_moved |= weights_of(self._document.project.kind) != weights

    def paintEvent(self, event: QPaintEvent) -> None:
        project, colours = self._document.project, theme.colours()
        if len(weights := weights_of(project.kind)) != self._count:
            return
        points, handle = [*map(self.pixel_of, corners(self._count))], self._handle
        accent = QColor(colours.accent if self.isEnabled() else colours.disabled)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setPen(QPen(QColor(colours.disabled), 1.2))
            painter.setBrush(QColor(colours.field))
            painter.drawPolygon(QPolygonF(points))
            painter.drawEllipse(self.pixel_of(0), 1.5, 1.5)
            for point, share in zip(points, np.divide(weights, sum(weights)), strict=True):
                spoke = QColor(accent)
                spoke.setAlphaF(min(0.9 * share**0.5, 0.6))
                painter.setPen(QPen(spoke, 0.8 + 3 * share, c=Qt.PenCapStyle.RoundCap))
                painter.drawLine(handle, point)
            for index in range(self._count):
                self._draw_chip(painter, index)
            painter.setPen(QPen(QColor(colours.field), 2))
            painter.setBrush(accent)
            painter.drawEllipse(handle, _HANDLE, _HANDLE)

    def _draw_chip(self, painter: QPainter, index: int) -> None:
        """Ringed while it is the one on show to paint, and dotted while it is empty."""
        project, colours, centre = self._document.project, theme.colours(), self.chip_centre(index)
        ink = QColor(keyframe_colour(project, index)).lighter(160 if theme.shade() == "dark" else 100)
        cover, surface = thumbnails(project)[index]
        ground, rgb = (np.array(each.getRgb()) for each in (QColor(colours.border), ink))
        pixels = ground + cover[..., None] * (rgb - ground)
        pixels[..., 3] = 255 * np.maximum(cover, 0.6 * surface)
        data = pixels.astype(np.uint8).tobytes()
        picture = QImage(data, len(cover), len(cover), QImage.Format.Format_RGBA8888)
        disc, half = QPainterPath(), 0.8 * _CHIP
        disc.addEllipse(centre, _CHIP, _CHIP)
        painter.fillPath(disc, QColor(colours.hover if index == self._hovered else colours.field))
        painter.save()
        painter.setClipPath(disc)
        painter.drawImage(QRectF(centre.x() - half, centre.y() - half, 2 * half, 2 * half), picture)
        painter.restore()
        is_chosen = index == project.keyframe and not project.shown_flow
        pen = QPen(ink if is_chosen else QColor(colours.disabled), 2.2 if is_chosen else 1.2)
        if not cover.any():
            pen.setDashPattern([1.5, 2])
        painter.strokePath(disc, pen)
        badge, font = centre + QPointF(0.72 * _CHIP, -0.72 * _CHIP), self.font()
        font.setPixelSize(10)
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink if is_chosen else QColor(colours.muted))
        painter.drawEllipse(badge, 7.5, 7.5)
        painter.setPen(QColor(colours.field))
        box = QRectF(badge.x() - 8, badge.y() - 8, 16, 16)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(index + 1))
