"""Asking which frames of a series become the keyframes."""

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from dots_viewer.model.document import Document
from dots_viewer.model.storage.frames import FileFrame, Frames, listed
from dots_viewer.ui.dialogs.reading import InBackground
from dots_viewer.ui.dialogs.series import SeriesDialog


class LoadKeyframesDialog(SeriesDialog):
    most_at_first = 50

    def __init__(self, parent: QWidget, document: Document, frames: Frames, run: InBackground) -> None:
        super().__init__(parent, "Load Keyframes", document, frames, run)
        self.wants_one = False
        """Whether it was closed in order to load a single frame."""
        if len(frames.files) == 1:
            one = self.buttons.addButton("One Frame Only…", QDialogButtonBox.ButtonRole.ResetRole)
            one.setAutoDefault(False)
            one.clicked.connect(self._ask_for_one)
        self.start()

    def _ask_for_one(self) -> None:
        self.wants_one = True
        self.reject()

    def _summary(self, chosen: list[FileFrame]) -> str:
        return f"{len(chosen):,} keyframes, in place of the present ones: {listed(chosen)}."
