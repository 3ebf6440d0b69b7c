"""Placing a word or a picture, which shows on the surface as it is changed."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QFont, QFontMetrics, QImage, QPainter
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from core.arrays import Floats
from core.errors import DensityError
from dots_viewer.model.document import Document, PendingEdit
from dots_viewer.model.editing.stamp import Picture, Stamp, read_picture
from dots_viewer.model.layers import INITIAL, OBSTACLES
from dots_viewer.ui.common.widgets import Slider, checkbox, layer_title, row
from dots_viewer.ui.dialogs.files import ask_to_open
from dots_viewer.ui.dialogs.form import FormDialog

_PICTURE_SUFFIXES = ".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp"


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


class StampDialog(FormDialog):
    def __init__(self, parent: QWidget, document: Document, stamp: Stamp) -> None:
        super().__init__(parent, layer_title("Stamp", document.brush.layer), "Stamp")
        self._document, is_ground = document, document.brush.layer == OBSTACLES
        self._press = stamp.press_obstacles if is_ground else stamp.press
        self._stamp = stamp
        self._ink: Floats | None = None
        self._picture: Picture | None = None
        self._placing = {"size": 0.6, "right": 0.0, "up": 0.0}
        self.word = QLineEdit(maxLength=40, placeholderText="Type a word")
        self.word.textEdited.connect(lambda text: self._use(word_ink(text)))
        self.picture = QPushButton("Picture…", autoDefault=False)
        self.picture.clicked.connect(self._choose_picture)
        self.form.addRow("Word", row(self.word, self.picture))
        for name, text, low, high in (
            ("size", "Size", 0.1, 1.5),
            ("right", "Across", -1, 1),
            ("up", "Up", -1, 1),
        ):
            slider = Slider(low, high, text)
            slider.show_value(self._placing[name])
            slider.moved.connect(lambda value, name=name: self._place(name, value))
            self.form.addRow(text, slider)
        self.replaces = checkbox("Replace what is painted", not is_ground)
        self.replaces.toggled.connect(self._preview)
        self.form.addRow("", self.replaces)
        self.keeps_colours = checkbox("Even mass, in the picture's colours", False)
        self.keeps_colours.toggled.connect(self._preview)
        self.form.addRow("", self.keeps_colours)
        self.word.setFocus()
        self._preview()
        # Over the side panel, so that the surface stays in sight.
        self.move(parent.mapToGlobal(parent.rect().topLeft()) + QPoint(8, 260))

    def _choose_picture(self) -> None:
        if path := ask_to_open(self, "Stamp a Picture", "Pictures", _PICTURE_SUFFIXES):
            try:
                picture = read_picture(path)
                self._use(picture.ink, picture)
                self.word.clear()
                self.word.setPlaceholderText(path.name)
            except DensityError as error:
                self.show_remark(str(error), is_obstacle=True)

    def _use(self, ink: Floats | None, picture: Picture | None = None) -> None:
        self._ink, self._picture = ink, picture if self._document.brush.layer == INITIAL else None
        self._preview()

    def _place(self, name: str, value: float) -> None:
        self._placing[name] = value
        self._preview()

    def _preview(self) -> None:
        density, colours = self._document.active_values, None
        self.form.setRowVisible(self.keeps_colours, self._picture is not None)
        picture = self._picture if self.keeps_colours.isChecked() else None
        if self._ink is None:
            self.show_remark(
                "It lands on the side of the surface that you see. Small letters need a fine mesh."
            )
            self.confirm.setEnabled(False)
        elif (pressed := self._press(picture.opacity if picture else self._ink, **self._placing)).any():
            if picture:
                colours = self._stamp.press_colours(picture, self._document.project.colours, **self._placing)
            paint = pressed * self._document.project.full_paint(self._document.brush.layer)
            density = paint if self.replaces.isChecked() else np.maximum(density, paint)
            count = np.count_nonzero(pressed > 0.3)
            self.show_remark(f"It covers {count:,} vertices. For sharper shapes, refine the mesh.")
        else:
            self.show_remark(
                "It covers no vertex. Move it, enlarge it, or refine the mesh.", is_obstacle=True
            )
        self._document.set(pending=PendingEdit(self._document.brush.layer, density, colours=colours))
