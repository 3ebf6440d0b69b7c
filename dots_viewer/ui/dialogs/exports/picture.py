"""The options of a picture."""

from typing import ClassVar

from PySide6.QtWidgets import QWidget

from dots_viewer.export import options
from dots_viewer.export.options import PictureOptions
from dots_viewer.model.view.look import Look
from dots_viewer.ui.dialogs.exports.base import ExportDialog


class PictureDialog(ExportDialog):
    kind = "picture"
    formats: ClassVar = {".png": "PNG"}

    def __init__(self, parent: QWidget, look: Look, view: tuple[int, int]) -> None:
        super().__init__(parent, look)
        self._add_size(PictureOptions.size, view, options.LARGEST_PICTURE_SIDE)
        self._add_dpi()
        self._add_switch("transparent", "Transparent background")
        self._add_legends()
        self._check()

    def _describe(self) -> str:
        dpi = self.options["dpi"]
        width, height = (pixels * options.CM_AN_INCH / dpi for pixels in self.options["size"])
        return f"A PNG of what the view shows: {width:.1f} × {height:.1f} cm at {dpi} dpi."
