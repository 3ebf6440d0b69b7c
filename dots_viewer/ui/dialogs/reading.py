"""The import options that all dialogs for density files share."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, Generic, Protocol, Self, TypeVar

import shiboken6
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from core.errors import DotsError
from core.io.readers.density_file import DensityFile
from core.reporting import Report
from core.values.density import PARTS, Missing, Part
from core.values.placements.globe import CORNERS
from dots_viewer.ui.common.widgets import Choice, tip
from dots_viewer.ui.dialogs.form import FormDialog

UNDECIDED = {None: "Choose…"}
_MOST_WARNINGS = 3
_AFTER_A_FILES_NAME = re.compile(r"[^:]+\.\w+: ")


class _Files(Protocol):
    def read_with(self, **choices: Any) -> Self: ...
    def prepare(self, report: Report) -> None: ...


Files = TypeVar("Files", bound=_Files)
InBackground = Callable[[Callable[[Report], Any], Callable[[Any], object]], object]
"""Takes the work, and what to call with its result or its `DotsError`."""


def meaning() -> Choice:
    names = {False: "Density, per unit area", True: "Mass, per vertex, face or region"}
    return Choice(names, "What each number is. On an uneven mesh the two meanings differ")


class ReadingDialog(FormDialog, Generic[Files]):
    """The base of the import dialogs. It opens over the side panel, so that the surface stays in sight."""

    def __init__(self, parent: QWidget, title: str, name: str, source: Files, run: InBackground) -> None:
        super().__init__(parent, title, "Load", name)
        self.source, self._run = source, run
        self._is_placing, self._choices = False, dict[str, Any]()
        self.as_mass = meaning()
        parts = UNDECIDED | {part: f"Take {words}" for part, words in PARTS.items()}
        self.part = Choice(parts, "Negative values. The negative part is their size, without the rest")
        self.missing = Choice(
            UNDECIDED | {"zero": "Take as zero", "wall": "Make them walls"},
            "Missing values: NaN, empty or masked. Mass can cross zeros, and goes round walls",
        )
        self.point_width = QDoubleSpinBox()
        self.point_width.setAccessibleName("Width")
        self.point_width.setToolTip(
            tip("The standard deviation of the mass around each point, along the surface")
        )
        corners = {
            each: each.replace("N,", "° N, ").replace("S,", "° S, ")[:-1] + f"° {each[-1]}"
            for each in CORNERS
        }
        self.corner = Choice(corners, "Where the first row and the first column of the grid lie")
        self.least_lines = 3
        self.move(parent.mapToGlobal(parent.rect().topLeft()) + QPoint(8, 260))

    def add_reading(self, files: Sequence[DensityFile], size: float) -> None:
        """A row is hidden unless it is needed. `size` is the mesh's."""
        rows = {"The numbers are": self.as_mass, "Negative values": self.part, "Missing values": self.missing}
        for text, choice in rows.items():
            self.form.addRow(text, choice)
            self.form.setRowVisible(choice, choice is self.as_mass)
            choice.picked.connect(self.update_preview)
        widths = [file.width for file in files if file.width is not None]
        self.has_only_points = len(widths) == len(files)
        self.form.setRowVisible(self.as_mass, not self.has_only_points)
        step = 10.0 ** math.floor(math.log10(size / 100))
        self.point_width.setDecimals(max(1 - round(math.log10(step)), 0))
        self.point_width.setRange(0, size / 2)
        self.point_width.setSingleStep(step)
        self.point_width.setValue(max(widths, default=0))
        self.point_width.valueChanged.connect(lambda width: self._place_with(width=width))
        self.corner.picked.connect(lambda corner: self._place_with(corner=corner))
        self.form.addRow("Width", self.point_width)
        self.form.setRowVisible(self.point_width, bool(widths))
        self.form.addRow("Starts at", self.corner)
        self.form.setRowVisible(self.corner, any(file.needs_a_corner for file in files))

    def update_preview(self) -> None:
        if not self._is_placing:
            self._preview()

    def _preview(self) -> None:
        raise NotImplementedError

    def show_outcome(self, summary: str, warnings: Sequence[str]) -> None:
        """With warnings, the button says that the user goes on in spite of them."""
        shown = [
            each if _AFTER_A_FILES_NAME.match(each) else each[0].upper() + each[1:]
            for each in dict.fromkeys(warnings)
        ]
        if (more := len(shown) - _MOST_WARNINGS) > 1:
            shown[_MOST_WARNINGS:] = [f"There are {more:,} more warnings."]
        self.show_remark("\n\n".join([summary, *shown]), is_warning=bool(shown))
        self.confirm.setText("Load Anyway" if shown else "Load")

    def focus_undecided(self, *others: Choice) -> None:
        for choice in self.missing, self.part, *others:
            if choice.value is None and self.form.isRowVisible(choice):
                choice.setFocus()

    @property
    def needed_part(self) -> Part | None:
        return self.part.value if self.form.isRowVisible(self.part) else None

    @property
    def missing_rule(self) -> Missing:
        return "wall" if self.missing.value == "wall" and self.form.isRowVisible(self.missing) else "zero"

    def _preparation(self) -> Callable[[Files, Report], None]:
        """The slow part of a preview, for another thread."""
        return lambda source, report: source.prepare(report)

    def _place_with(self, **choices: Any) -> None:
        """Finding the places anew can take seconds. Choices that come meanwhile wait for their turn."""
        self._choices |= choices
        if self._is_placing:
            return
        self._is_placing, source, taken = True, self.source, dict(self._choices)
        self.confirm.setEnabled(False)
        prepare = self._preparation()

        def work(report: Report) -> Files:
            placed = source.read_with(**taken)
            prepare(placed, report)
            return placed

        def done(outcome: Files | DotsError) -> None:
            if not (shiboken6.isValid(self) and self.isVisible()):  # It was cancelled meanwhile.
                return
            self._is_placing = False
            if taken != self._choices:
                self._place_with()
            elif isinstance(outcome, DotsError):
                self.show_remark(str(outcome), is_obstacle=True)
            else:
                self.source = outcome
                self._preview()

        self._run(work, done)
