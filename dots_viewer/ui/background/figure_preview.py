"""The preview of a figure: the export itself, at a lower dpi."""

import math
import time

from PySide6.QtCore import QRectF, QSize, QSizeF, Qt, QTimer
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPaintEvent, QTransform
from PySide6.QtWidgets import QWidget

from core.errors import DotsError
from dots_viewer.export.background import Exporter
from dots_viewer.export.options import CM_AN_INCH, DPIS
from dots_viewer.model.project import Project
from dots_viewer.render.colours import backdrop_of
from dots_viewer.ui.background.worker import Worker
from dots_viewer.ui.dialogs.exports.figure import Request, SheetDialog

_PAUSE_MS, _PATIENT_SECONDS = 300, 3
_SIZE, _MARGIN, _CHEQUER = QSize(470, 380), 8, 8


class Preview(QWidget):
    """It joins the dialog, and ends with it."""

    def __init__(self, dialog: SheetDialog, project: Project) -> None:
        super().__init__(dialog)
        self.setMinimumSize(_SIZE)
        self.setAccessibleName("Preview of the figure")
        self.image, self.caption = QImage(), ""
        self._backdrop = backdrop_of(project.look)
        self._exporter, self._worker = Exporter(project), Worker(self, "preview")
        self._wanted: Request | None = None
        self._answer: QImage | DotsError | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._start)
        self._show_failure = dialog.show_failure
        dialog.body.addWidget(self)
        dialog.edited.connect(self._follow)
        dialog.finished.connect(self._shut_down)
        self._follow(dialog.request)

    @property
    def is_current(self) -> bool:
        return self._answer is self.image

    def _follow(self, request: Request | None) -> None:
        if request != self._wanted:
            self._wanted, self._answer = request, None
            self._worker.stop.set()
            self._pause.start()
            self._say("Drawing…" if request else "")
        elif isinstance(self._answer, DotsError):
            self._show_failure(self._answer)

    def _shut_down(self) -> None:
        self._wanted = None
        self._pause.stop()
        self._exporter.abandon()
        self._worker.close()
        self._exporter.close()

    def _start(self) -> None:
        if self._wanted is None or self._worker.is_running:
            return
        options, look = self._wanted
        # Twice as fine as it is shown, since small text is smoother when it is scaled down.
        fine = 2 * self.width() * self.devicePixelRatioF() * CM_AN_INCH / options["width_cm"]
        options = options | {"dpi": max(min(options["dpi"], math.ceil(fine)), DPIS[0])}

        began, wanted = time.monotonic(), self._wanted

        def show(fraction: float) -> None:
            if wanted is self._wanted:
                self._say(f"Drawing… {100 * fraction:.0f} %")

        def report(fraction: float) -> None:
            self._worker.check(fraction)
            if time.monotonic() - began > _PATIENT_SECONDS:
                self._worker.tell(lambda: show(fraction))

        def draw() -> QImage:
            path = self._exporter.folder / "preview.png"
            self._exporter.export("preview", path, options, report, look)
            return QImage(str(path))

        self._worker.start(draw, lambda outcome: self._finish(outcome, options["dpi"]))

    def _finish(self, outcome: QImage | Exception, dpi: int) -> None:
        if self._worker.stop.is_set():
            if not self._pause.isActive():
                self._start()
        elif isinstance(outcome, QImage):
            self.image = self._answer = outcome
            width, height = (side / dpi * CM_AN_INCH for side in (outcome.width(), outcome.height()))
            self._say(f"{width:.1f} × {height:.1f} cm")
        elif isinstance(outcome, DotsError):
            self._answer = outcome
            self._say("")
            self._show_failure(outcome)
        else:
            raise outcome

    def _say(self, caption: str) -> None:
        if caption != self.caption:
            self.caption = caption
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        room = QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(128, 128, 128, 36))
            painter.drawText(room, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, self.caption)
            if self.image.isNull():
                return
            room.adjust(0, 0, 0, -1.4 * self.fontMetrics().height())
            fitted = QSizeF(self.image.size()).scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
            page = QRectF(room.topLeft(), fitted)
            page.moveCenter(room.center())
            place = page.toRect()
            # QPainter's own smoothing skips pixels, and with them thin strokes.
            small = self.image.scaled(
                place.size() * self.devicePixelRatioF(), mode=Qt.TransformationMode.SmoothTransformation
            )
            painter.setOpacity(1 if self.is_current or self.caption else 0.3)
            painter.fillRect(place, self._chequers())
            painter.drawImage(place, small)

    def _chequers(self) -> QBrush:
        """They show where the figure is transparent, and are of a shade on which its text can be read."""
        tile, shade = QImage(2, 2, QImage.Format.Format_RGB32), QColor(self._backdrop.bottom)
        tile.fill(shade)
        for corner in 0, 1:
            tile.setPixelColor(
                corner, corner, shade.lighter(160) if self._backdrop.is_dark else shade.darker(108)
            )
        brush = QBrush(tile)
        brush.setTransform(QTransform.fromScale(_CHEQUER, _CHEQUER))
        return brush
