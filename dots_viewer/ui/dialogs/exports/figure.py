"""The options of a figure of times, views or blends."""

from typing import Any, ClassVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from core.errors import DotsError, SettingsError
from dots_viewer.export import options
from dots_viewer.export.options import FigureOptions, times_in
from dots_viewer.model.pad import lattice
from dots_viewer.model.project import Project
from dots_viewer.model.view.view_names import CORTEX_VIEWS, PLAIN_VIEWS
from dots_viewer.ui.common.widgets import Choice, row
from dots_viewer.ui.dialogs.exports.base import OF_BLENDS, ExportDialog

_USUAL_BARYCENTRES = 5
_TWO_COLUMNS_CM = 17.0
Request = tuple[dict[str, Any], dict[str, Any]]
"""The options of a figure, and the changes to the look."""


class SheetDialog(ExportDialog):
    """The size on paper, and what a preview needs."""

    edited = Signal(object)
    """With the `request`."""
    kind = "figure"
    formats: ClassVar = {".png": "PNG", ".pdf": "PDF", ".svg": "SVG"}

    def __init__(self, parent: QWidget, project: Project, subject: str = "") -> None:
        super().__init__(parent, project.look, subject)
        self.least_lines = 3
        self._add_number("width_cm", "Width", _TWO_COLUMNS_CM, *options.WIDTHS_CM, " cm", 0.5)
        self._add_dpi()
        self._add_number("font_size", "Font size", options.PRINT_FONT_SIZE, *options.FONT_SIZES, " pt", 0.5)
        self.fields["font_size"].setDecimals(1)

    @property
    def request(self) -> Request | None:
        """None while the fields are refused."""
        return (self.options, self.look_changes) if self.confirm.isEnabled() else None

    def _check(self) -> None:
        super()._check()
        self.edited.emit(self.request)

    def show_failure(self, error: DotsError) -> None:
        self.show_remark(str(error), is_obstacle=isinstance(error, SettingsError), is_warning=True)


class FigureDialog(SheetDialog):
    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent, project)
        usual, self._time = FigureOptions.of(project.required_flow()), project.time
        self._add_times(usual.panels)
        self._add_number("columns", "In a row", 0, 0, options.MOST_PANELS)
        self.fields["columns"].setSpecialValueText("Automatic")
        names = CORTEX_VIEWS if project.mesh.is_anatomical else PLAIN_VIEWS
        self.views = {name: QCheckBox(name.capitalize()) for name in names if not project.shows_a_flat_map}
        if self.views:
            self.form.addRow("Views", row(*self.views.values(), None, spacing=10))
        for switch in self.views.values():
            switch.toggled.connect(self._check)
        self._add_switch("transparent", "Transparent background")
        self._add_legends()
        self._check()

    @property
    def options(self) -> dict[str, Any]:
        views = [name for name, switch in self.views.items() if switch.isChecked()]
        chosen: dict[str, Any] = super().options | {"views": views}
        chosen["columns"], panels = chosen["columns"] or None, chosen.pop("panels")
        if self.is_listed.value:
            return chosen | {"times": times_in(self.times.text())}
        return chosen | ({"panels": panels} if panels > 1 else {"time": self._time})

    def restore(self, suffix: str, chosen: dict[str, Any]) -> None:
        for name, switch in self.views.items():
            switch.setChecked(name in chosen["views"])
        if "times" in chosen:
            self.times.setText(", ".join(f"{time:.12g}" for time in chosen["times"]))
        self.is_listed.show_value("times" in chosen)
        one = {"panels": 1} if "time" in chosen else {}
        super().restore(suffix, chosen | one | {"columns": chosen["columns"] or 0})

    def _add_times(self, panels: int) -> None:
        self.is_listed = Choice({False: "Evenly spaced", True: "Listed"}, "How the times are chosen")
        self.times = QLineEdit("0, 0.25, 0.5, 0.75, 1")
        self.times.setAccessibleName("The times, from 0 to 1")
        self.times.hide()
        count = self._number("panels", panels, 1, options.MOST_PANELS)
        self.form.addRow("Times", fields := row(self.is_listed))
        for field in count, self.times:
            fields.addWidget(field, 1)

        def switch() -> None:
            count.setHidden(self.is_listed.value)
            self.times.setVisible(self.is_listed.value)
            self._check()

        self.is_listed.currentIndexChanged.connect(switch)
        self.times.textChanged.connect(self._check)

    def _describe(self) -> str:
        chosen = FigureOptions(**self.options)
        what = f"{chosen.panels} times from t = 0 to 1"
        if chosen.times:
            what = "The listed times, in their order"
        elif chosen.time is not None:
            what = f"The time on show, {chosen.time:.2f}"
        where = "" if chosen.views or not self.views else " With no view ticked, it is seen as in the window."
        return f"{what}, {round(chosen.sheet.width):,} pixels across.{where}"


class BarycentresDialog(SheetDialog):
    def __init__(self, parent: QWidget, project: Project) -> None:
        self._count = len(project.painting.keyframes)
        super().__init__(parent, project, f"a {'Triangle' if self._count == 3 else 'Square'} of Blends")
        self._add_number("barycentres", "Along a side", _USUAL_BARYCENTRES, 2, options.MOST_ALONG_A_SIDE)
        self._add_switch("transparent", "Transparent background")
        self._add_legends("Weights")
        self._check()

    @property
    def look_changes(self) -> dict[str, Any]:
        return super().look_changes | OF_BLENDS

    def _describe(self) -> str:
        count = sum(map(len, lattice(self._count, FigureOptions(**self.options).barycentres or 0)))
        return f"{count} barycentres, seen as in the window. Each is solved, which takes a while."
