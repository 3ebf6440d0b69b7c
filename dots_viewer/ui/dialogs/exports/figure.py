"""The options of a figure of times, views or blends."""

from dataclasses import replace
from typing import Any, ClassVar

from PySide6.QtWidgets import QCheckBox, QWidget

from dots_viewer.export import options
from dots_viewer.export.options import FigureOptions
from dots_viewer.model.pad import lattice
from dots_viewer.model.project import Project
from dots_viewer.model.view.view_names import CORTEX_VIEWS, PLAIN_VIEWS
from dots_viewer.ui.common.widgets import row
from dots_viewer.ui.dialogs.exports.base import OF_BLENDS, ExportDialog

_USUAL_BARYCENTRES = 5


class FigureDialog(ExportDialog):
    kind = "figure"
    formats: ClassVar = {".png": "PNG", ".pdf": "PDF"}

    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent, project.look)
        usual, self._time = FigureOptions.of(project.required_flow()), project.time
        names = CORTEX_VIEWS if project.mesh.is_anatomical else PLAIN_VIEWS
        self.views = {name: QCheckBox(name.capitalize()) for name in names if not project.shows_a_flat_map}
        self._add_number("panels", "Times", usual.panels, 1, options.MOST_PANELS)
        self._add_number("columns", "In a row", usual.grid[1], 1, options.MOST_PANELS)
        if self.views:
            self.form.addRow("Views", row(*self.views.values(), None, spacing=10))
        for switch in self.views.values():
            switch.toggled.connect(self._fill_the_rows)
        self._add_switch("transparent", "Transparent background")
        self._add_legends()
        self._check()

    @property
    def options(self) -> dict[str, Any]:
        views = [name for name, switch in self.views.items() if switch.isChecked()]
        chosen = super().options | {"views": views}
        if chosen["panels"] == 1:
            del chosen["panels"]
            chosen["time"] = self._time
        return chosen

    def restore(self, suffix: str, chosen: dict[str, Any]) -> None:
        for name, switch in self.views.items():
            switch.setChecked(name in chosen["views"])
        super().restore(suffix, {"panels": 1} | chosen)

    def _fill_the_rows(self) -> None:
        self.fields["columns"].setValue(replace(FigureOptions(**self.options), columns=None).grid[1])
        self._check()

    def _describe(self) -> str:
        chosen = FigureOptions(**self.options)
        rows, columns = chosen.grid
        when = "evenly spaced times, from t = 0 to 1"
        if chosen.time is not None:
            when = f"the time on show, {chosen.time:.2f}"
        where = "" if chosen.views or not self.views else " With no view ticked, it is seen as in the window."
        return f"{'A strip' if rows == 1 else f'A grid of {rows} × {columns}'} of {when}.{where}"


class BarycentresDialog(ExportDialog):
    kind, formats = FigureDialog.kind, FigureDialog.formats

    def __init__(self, parent: QWidget, project: Project) -> None:
        self._count = len(project.painting.keyframes)
        super().__init__(parent, project.look, f"a {'Triangle' if self._count == 3 else 'Square'} of Blends")
        self._add_number("barycentres", "Along a side", _USUAL_BARYCENTRES, 2, options.MOST_ALONG_A_SIDE)
        self._add_switch("transparent", "Transparent background")
        self._add_legends("Weights")
        self._check()

    @property
    def look_changes(self) -> dict[str, Any]:
        return super().look_changes | OF_BLENDS

    def _describe(self) -> str:
        count = sum(map(len, lattice(self._count, self.options["barycentres"])))
        return f"{count} barycentres, seen as in the window. Each is solved, which takes a while."
