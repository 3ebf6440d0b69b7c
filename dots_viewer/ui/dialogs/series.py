"""Asking which frames of a series to take, as keyframes or for a study, and what their numbers mean."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDialogButtonBox, QSpinBox, QWidget

from core.errors import DotsError
from core.reporting import Report, part_of
from core.transport.settings import Settings
from dots_viewer.model.document import Document, PendingEdit
from dots_viewer.model.ground import with_walls
from dots_viewer.model.layers import ENDS
from dots_viewer.model.storage.frames import FileFrame, Frames, listed, title_of
from dots_viewer.ui.common.widgets import Choice, label, row
from dots_viewer.ui.dialogs.reading import InBackground, ReadingDialog

_MOST_CHECKED_AT_ONCE = 50
"""More frames than this are looked through in the background."""
_ACCURACIES = {
    (7, 1e-3): "Usual: N = 7, tol 1e-3",
    (3, 1e-3): "Quick: N = 3, tol 1e-3",
    (15, 1e-4): "Fine: N = 15, tol 1e-4",
}


class SeriesDialog(ReadingDialog[Frames]):
    """An import dialog for a series. The first frame that would be loaded is previewed on the surface."""

    noun = "frame"
    most_at_first: int | None = None
    """The stride starts out so that no more frames than this are taken."""

    def __init__(
        self, parent: QWidget, title: str, document: Document, frames: Frames, run: InBackground
    ) -> None:
        super().__init__(parent, title, frames.title, frames, run)
        self._document, self._faults = document, dict[FileFrame, _Faults]()
        names = {field: field or "All" for field in frames.series} or {None: "All"}
        self.series = Choice(names, "The field of each file, or the series, to take the frames from")
        self.first, self.last = _counter(f"First {self.noun}"), _counter(f"Last {self.noun}")
        self.stride = _counter("Stride")
        self.form.addRow("Series", self.series)
        self.form.setRowVisible(self.series, len(names) > 1)
        counters = row(self.first, label("to"), self.last, label("in steps of"), self.stride)
        self.form.addRow(f"{self.noun.title()}s", counters)
        self.add_reading(frames.files, document.project.mesh.scale)
        self.series.picked.connect(self._take_all)
        for box in self.first, self.last, self.stride:
            box.valueChanged.connect(self.update_preview)

    def start(self) -> None:
        """Once every row is added."""
        self._take_all()
        self.focus_undecided()

    @property
    def chosen(self) -> list[FileFrame]:
        return self._all[self._range]

    @property
    def _range(self) -> slice:
        return slice(self.first.value() - 1, self.last.value(), self.stride.value())

    @property
    def reading(self) -> dict[str, Any]:
        return {"as_mass": self.as_mass.value, "part": self.needed_part, "missing": self.missing_rule}

    @property
    def _all(self) -> list[FileFrame]:
        return self.source.series.get(self.series.value, [])

    def _summary(self, chosen: list[FileFrame]) -> str:
        raise NotImplementedError

    def _preparation(self) -> Callable[[Frames, Report], None]:
        series, chosen = self.series.value, self._range

        def prepare(source: Frames, report: Report) -> None:
            source.prepare(part_of(report, 0, 0.5))
            for done, frame in enumerate(frames := source.series.get(series, [])[chosen]):
                report((1 + done / len(frames)) / 2)
                self._faults_of(frame)

        return prepare

    def _faults_of(self, frame: FileFrame) -> "_Faults":
        if frame not in self._faults:
            file, values = frame.file, frame.file.values(frame.field)
            has_missing = values.has_missing and not file.is_colour(frame.field)
            self._faults[frame] = _Faults(values.negative_count > 0, has_missing, file.warnings(frame.field))
        return self._faults[frame]

    def _take_all(self) -> None:
        count = max(len(self._all), 1)
        stride = math.ceil(count / (self.most_at_first or count))
        for box, value in (self.first, 1), (self.last, count), (self.stride, stride):
            with QSignalBlocker(box):
                box.setMaximum(count)
                box.setValue(value)
        self.update_preview()

    def _preview(self) -> None:
        chosen, pending, warnings = self.chosen, None, []
        if sum(frame not in self._faults for frame in chosen) > _MOST_CHECKED_AT_ONCE:
            self.show_remark(f"Looking through {len(chosen):,} {self.noun}s…")
            self._place_with()
            return
        try:
            if not self._all:
                self.source.of(None)  # Its error says why the files make no series.
            if not (obstacle := self._open_question(chosen)):
                first, project = Frames.read(chosen[:1], **self.reading)[0], self._document.project
                layer = list(project.painting.densities)[project.keyframe]
                warnings = self.source.omissions(self.series.value)
                warnings += [warning for frame in chosen for warning in self._faults_of(frame).warnings]
                warnings += first.warnings  # Those of its walls too.
                obstacles = with_walls(project.obstacles, first.walls)
                pending = PendingEdit(layer, first.density, obstacles)
        except DotsError as error:
            obstacle = str(error)
        if obstacle:
            self.show_remark(obstacle, is_obstacle=True)
        else:
            self.show_outcome(self._summary(chosen), self._without_folders(warnings))
        self._document.set(pending=pending)

    def _without_folders(self, warnings: list[str]) -> list[str]:
        for file in self.source.files:
            name = f"{title_of(file.paths)}: " if len(self.source.files) > 1 else ""
            warnings = [each.replace(f"{file.title}: ", name, 1) for each in warnings]
        return warnings

    def _open_question(self, chosen: list[FileFrame]) -> str:
        """Show the rows that these frames need, and say what is still to choose."""
        if len(chosen) < len(ENDS):
            return f"This takes fewer than two {self.noun}s. Widen the range, or take smaller steps."
        faults = [*map(self._faults_of, chosen)]
        negative = sum(each.has_negative for each in faults)
        missing = sum(each.has_missing for each in faults)
        self.form.setRowVisible(self.part, negative > 0)
        self.form.setRowVisible(self.missing, missing > 0)
        total = f"{len(chosen):,} {self.noun}s"
        if negative and self.part.value is None:
            return f"Negative values: in {negative:,} of the {total}. Choose what to take."
        if missing and self.missing.value is None:
            return f"Missing values: in {missing:,} of the {total}. Choose what they mean."
        return ""


class LoadKeyframesDialog(SeriesDialog):
    most_at_first = 50

    def __init__(self, parent: QWidget, document: Document, frames: Frames, run: InBackground) -> None:
        super().__init__(parent, document.project.kind.worded("Load Keyframes"), document, frames, run)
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
        name = self._document.project.kind.worded("keyframes")
        return f"{len(chosen):,} {name}, in place of the present ones: {listed(chosen)}."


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
        return replace(
            self._document.project.used_settings.without_limits(), steps=steps, tol=tol, method="fast"
        )

    def _summary(self, chosen: list[FileFrame]) -> str:
        reach = self._document.project.used_settings.reach
        distance = f"the WFR distance with the reach {reach:g}" if reach else "W2"
        return f"{len(chosen):,} maps: {listed(chosen)}. They will be plotted by {distance} between them."


def _counter(name: str) -> QSpinBox:
    box = QSpinBox(minimum=1)
    box.setAccessibleName(name)
    return box


class _Faults(NamedTuple):
    has_negative: bool
    has_missing: bool
    warnings: tuple[str, ...]
