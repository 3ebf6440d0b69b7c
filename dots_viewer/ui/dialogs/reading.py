"""The choices that any file of densities may need."""

from collections.abc import Callable

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QWidget

from core.geometry.density import PARTS, Part
from dots_viewer.ui.common.widgets import Choice
from dots_viewer.ui.dialogs.form import FormDialog

UNDECIDED = {None: "Choose…"}


def meaning() -> Choice:
    names = {False: "Density, per unit area", True: "Mass, per vertex or face"}
    return Choice(names, "What each number is. On an uneven mesh the two meanings differ")


class ReadingDialog(FormDialog):
    """It opens over the side panel, so that the surface stays in sight."""

    def __init__(self, parent: QWidget, title: str, name: str) -> None:
        super().__init__(parent, title, "Load", name)
        self.as_mass = meaning()
        parts = {part: f"Take {words}" for part, words in PARTS.items()}
        self.part = Choice(
            UNDECIDED | parts, "Negative values. The negative part is their size, without the rest"
        )
        self.missing = Choice(
            UNDECIDED | {"zero": "Take as zero", "wall": "Make them walls"},
            "Missing values: NaN, empty or masked. Mass can cross zeros, and goes round walls",
        )
        self.remark.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.move(parent.mapToGlobal(parent.rect().topLeft()) + QPoint(8, 260))

    def add_reading(self, on_change: Callable[[], object]) -> None:
        """The rows for negative and missing values are hidden until they are needed."""
        rows = {"The numbers are": self.as_mass, "Negative values": self.part, "Missing values": self.missing}
        for text, choice in rows.items():
            self.form.addRow(text, choice)
            self.form.setRowVisible(choice, choice is self.as_mass)
            choice.picked.connect(on_change)

    def focus_undecided(self, *others: Choice) -> None:
        for choice in self.missing, self.part, *others:
            if choice.value is None and self.form.isRowVisible(choice):
                choice.setFocus()

    @property
    def needed_part(self) -> Part | None:
        return self.part.value if self.form.isRowVisible(self.part) else None

    @property
    def makes_walls(self) -> bool:
        return self.missing.value == "wall" and self.form.isRowVisible(self.missing)
