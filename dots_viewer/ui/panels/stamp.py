"""Placing a word or a picture. Meanwhile this takes the side panel's place, and it shows on the surface."""

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QFont, QFontMetrics, QImage, QKeyEvent, QPainter
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from core.arrays import Floats
from core.errors import DensityError
from dots_viewer.model.document import Document, PendingEdit
from dots_viewer.model.editing.stamp import Box, Picture, Placing, Stamp, read_picture
from dots_viewer.model.layers import INITIAL, OBSTACLES
from dots_viewer.ui.background.worker import Worker
from dots_viewer.ui.common.widgets import Section, checkbox, label, layer_title, row, set_tone
from dots_viewer.ui.dialogs.files import ask_to_open
from dots_viewer.ui.view.stamp_frame import StampFrame
from dots_viewer.ui.view.viewport import Viewport

_PICTURE_SUFFIXES = ".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp"
_FEW_VERTICES = 300
_MILLISECONDS_TO_SETTLE = 120


def word_ink(text: str) -> Floats | None:
    """Qt draws it, since it finds a font for any script."""
    font = QFont()
    font.setBold(True)
    font.setPixelSize(96)
    bounds = QFontMetrics(font).size(0, text)
    image = QImage(bounds.width() + 100, bounds.height() + 100, QImage.Format.Format_Alpha8)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setFont(font)
        painter.drawText(image.rect(), Qt.AlignmentFlag.AlignCenter, text)
    ink = np.array(image.constBits()).reshape(image.height(), -1)[:, : image.width()] / 255
    rows, columns = np.nonzero(ink)
    return ink[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1] if len(rows) else None


class StampPanel(Section):
    def __init__(self, document: Document, viewport: Viewport) -> None:
        super().__init__()
        self._document, self._viewport, self._worker = document, viewport, Worker(self, "stamp")
        self._stamp: Stamp | None = None
        """For the camera as it is. None while that moves."""
        self._ink: Floats | None = None
        self._picture: Picture | None = None
        self._placing = Placing()
        """The next stamp starts where the last one was kept."""
        self.frame = StampFrame(viewport)
        self.frame.changed.connect(self._place)
        self._settle = QTimer(self, singleShot=True, interval=_MILLISECONDS_TO_SETTLE)
        self._settle.timeout.connect(self._prepare)
        self._lay_out()
        for each in self.findChildren(QWidget):
            each.installEventFilter(self)
        viewport.canvas.installEventFilter(self)
        document.subscribe(self._begin_or_end, "stamping")
        document.subscribe(self._await_camera, "camera")
        document.subscribe(lambda: setattr(self, "_placing", Placing()), "mesh")

    def _lay_out(self) -> None:
        self._title, self.remark = label(tone="heading"), label(tone="muted", wraps=True)
        self.word, self.picture = QLineEdit(maxLength=40), QPushButton("Picture…")
        self.word.setToolTip("The word to stamp")
        self.word.textEdited.connect(lambda text: self._use(word_ink(text)))
        self.picture.clicked.connect(self._choose_picture)
        self.replaces = checkbox("Replace what is painted")
        self.keeps_colours = checkbox("Even mass, in the picture's colours")
        for switch in self.replaces, self.keeps_colours:
            switch.toggled.connect(self._preview)
        self.confirm, cancel = QPushButton("Stamp", default=True), QPushButton("Cancel")
        self.confirm.clicked.connect(self._keep)
        cancel.clicked.connect(self._cancel)
        self.rows.setSpacing(10)
        self.rows.addWidget(self._title)
        self.rows.addLayout(row(self.word, self.picture))
        self.rows.addWidget(self.replaces)
        self.rows.addWidget(self.keeps_colours)
        self.rows.addLayout(row(None, cancel, self.confirm))
        self.rows.addWidget(self.remark)
        self.rows.addStretch()

    def shut_down(self) -> None:
        self._settle.stop()
        self._worker.close()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Enter stamps and Esc cancels, before the window's shortcuts."""
        if event.type() == QEvent.Type.Resize and watched is self._viewport.canvas:
            self._await_camera()
        if not (self._document.stamping and isinstance(event, QKeyEvent)):
            return False
        if event.key() not in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            return False
        if event.type() == QEvent.Type.KeyPress:
            pressed = watched if isinstance(watched, QPushButton) else self.confirm
            (self._cancel if event.key() == Qt.Key.Key_Escape else pressed.click)()
        event.accept()
        return True

    def _begin_or_end(self) -> None:
        document, layer = self._document, self._document.brush.layer
        self._ink = self._picture = self._stamp = None
        self._settle.stop()
        self.frame.show_box(None)
        if not document.stamping:
            self._viewport.canvas.setFocus()
            return
        self._title.setText(layer_title("Stamp", document.painting, layer))
        self.word.clear()
        self.word.setPlaceholderText("Type a word")
        QTimer.singleShot(0, self, self.word.setFocus)  # Once it is in sight.
        self.replaces.setChecked(layer != OBSTACLES)
        self._preview()
        self._prepare()

    def _await_camera(self) -> None:
        if self._document.stamping:
            self._stamp = None
            self._worker.stop.set()
            self._settle.start()
            self._preview()

    def _prepare(self) -> None:
        if self._worker.is_running:
            self._worker.stop.set()
            self._settle.start()
            return
        shown, camera = self._document.project.shown, self._viewport.camera
        self._worker.start(lambda: Stamp(shown, camera), self._take)

    def _take(self, outcome: Stamp | Exception) -> None:
        if self._worker.stop.is_set() or not self._document.stamping:
            return
        if isinstance(outcome, DensityError):
            self._say(str(outcome), is_warning=True)
        elif isinstance(outcome, Exception):
            raise outcome
        else:
            self._stamp = outcome
            self._preview()

    def _choose_picture(self) -> None:
        if path := ask_to_open(self, "Stamp a Picture", "Pictures", _PICTURE_SUFFIXES):
            try:
                picture = read_picture(path)
                self._use(picture.ink, picture)
                self.word.clear()
                self.word.setPlaceholderText(path.name)
                self._viewport.canvas.setFocus()  # So that Enter stamps.
            except DensityError as error:
                self._say(str(error), is_warning=True)

    def _use(self, ink: Floats | None, picture: Picture | None = None) -> None:
        self._ink, self._picture = ink, picture if self._document.brush.layer == INITIAL else None
        self._preview()

    def _place(self, box: Box) -> None:
        if self._stamp and self._ink is not None:
            self._placing = self._stamp.placing_of(self._ink, box)
            self._preview()

    def _preview(self) -> None:
        document, stamp, ink, placing = self._document, self._stamp, self._ink, self._placing
        if not document.stamping:
            return
        self.keeps_colours.setVisible(self._picture is not None)
        picture = self._picture if self.keeps_colours.isChecked() else None
        layer, density, colours = document.brush.layer, document.active_values, None
        pressed: Floats = np.zeros(0)
        self.frame.show_box(stamp.box_of(ink, placing) if stamp and ink is not None else None)
        if stamp and ink is not None:
            press = stamp.press_obstacles if layer == OBSTACLES else stamp.press
            pressed = press(picture.opacity if picture else ink, placing)
        if stamp and pressed.any():
            colours = stamp.press_colours(picture, document.project.colours, placing) if picture else None
            paint = pressed * document.project.full_paint(layer)
            density = paint if self.replaces.isChecked() else np.maximum(density, paint)
            count = np.count_nonzero(pressed > 0.3)
            advice = " For a sharper shape, enlarge it or refine the mesh." if count < _FEW_VERTICES else ""
            self._say(f"It covers {count:,} vertices.{advice}")
        elif len(pressed):
            self._say("It covers no vertex. Move it, enlarge it, or refine the mesh.", is_warning=True)
        else:
            self._say("It lands on the side of the surface that you see.")
        self.confirm.setEnabled(bool(pressed.any()))
        document.set(pending=PendingEdit(layer, density, colours=colours))

    def _say(self, text: str, is_warning: bool = False) -> None:
        self.remark.setText(text)
        set_tone(self.remark, "warning" if is_warning else "muted")

    def _keep(self) -> None:
        document, stamped = self._document, self._document.shown
        document.set(stamping=False)
        document.edit("Stamp", stamped.painting)
        document.set(look=stamped.look)

    def _cancel(self) -> None:
        self._placing = Placing()
        self._document.set(stamping=False, pending=None)
