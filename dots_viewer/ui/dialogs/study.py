"""Asking which maps make a study, and how accurately to solve them."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from core.transport.settings import Settings
from dots_viewer.model.document import Document
from dots_viewer.model.storage.frames import FileFrame, Frames, listed
from dots_viewer.ui.common.widgets import Choice
from dots_viewer.ui.dialogs.reading import InBackground
from dots_viewer.ui.dialogs.series import SeriesDialog

_ACCURACIES = {
    (7, 1e-3): "Usual: N = 7, tol 1e-3",
    (3, 1e-3): "Quick: N = 3, tol 1e-3",
    (15, 1e-4): "Fine: N = 15, tol 1e-4",
}


class StudyDialog(SeriesDialog):
    noun = "map"

    def __init__(self, parent: QWidget, document: Document, frames: Frames, run: InBackground) -> None:
        super().__init__(parent, "Study Many Maps", document, frames, run)
        self.accuracy = Choice(_ACCURACIES, "Accuracy. Each map takes one solve with these settings")
        self.form.addRow("Accuracy", self.accuracy)
        self.start()

    @property
    def settings(self) -> Settings:
        """With the project's reach."""
        steps, tol = self.accuracy.value
        return replace(self._document.project.settings.without_limits(), steps=steps, tol=tol, method="fast")

    def _summary(self, chosen: list[FileFrame]) -> str:
        reach = self._document.project.settings.reach
        distance = f"the WFR distance with the reach {reach:g}" if reach else "W2"
        return f"{len(chosen):,} maps: {listed(chosen)}. They will be plotted by {distance} between them."
