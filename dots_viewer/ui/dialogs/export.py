"""The options of each kind of export."""

from dataclasses import replace
from typing import Any, ClassVar

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QSpinBox, QWidget

from core.errors import SettingsError
from dots_viewer.export import options
from dots_viewer.export.options import FigureOptions, MovieOptions, PictureOptions
from dots_viewer.model.pad import lattice
from dots_viewer.model.project import Project
from dots_viewer.model.view.look import Look
from dots_viewer.model.view.view_names import CORTEX_VIEWS, PLAIN_VIEWS
from dots_viewer.ui.common.widgets import Choice, checkbox, label, row
from dots_viewer.ui.dialogs.form import FormDialog

_SIZES = {
    (1280, 720): "720p",
    (1920, 1080): "1080p",
    (3840, 2160): "4K",
    (1080, 1080): "Square",
    (640, 360): "Small",
}
_OF_BLENDS = {"field": "density"}
_USUAL_BARYCENTRES = 5


class ExportDialog(FormDialog):
    """The base of the export dialogs. Subclasses add fields named after their options, then call `_check`."""

    kind: str
    formats: ClassVar[dict[str, str]]

    def __init__(self, parent: QWidget, look: Look, subject: str = "") -> None:
        super().__init__(parent, f"Export {subject or self.kind.capitalize()}", "Export…")
        self._look = look
        self.fields: dict[str, Any] = {}
        self._switches: dict[str, QCheckBox] = {}
        self._sides: list[QSpinBox] = []
        self.format = Choice(self.formats, "The file format")
        if len(self.formats) > 1:
            self.form.addRow("Format", self.format)
        self.format.currentIndexChanged.connect(self._check)

    @property
    def options(self) -> dict[str, Any]:
        values = {
            name: field.isChecked() if isinstance(field, QCheckBox) else field.value()
            for name, field in self.fields.items()
        }
        return values | ({"size": tuple(side.value() for side in self._sides)} if self._sides else {})

    @property
    def look_changes(self) -> dict[str, Any]:
        return {name: switch.isChecked() for name, switch in self._switches.items()}

    def restore(self, suffix: str, chosen: dict[str, Any]) -> None:
        """Show an earlier export's format and options."""
        self.format.show_value(suffix)
        for side, pixels in zip(self._sides, chosen.get("size", ()), strict=False):
            side.setValue(pixels)
        for name in self.fields.keys() & chosen.keys() - {"time"}:
            field = self.fields[name]
            (field.setChecked if isinstance(field, QCheckBox) else field.setValue)(chosen[name])

    def _describe(self) -> str:
        """A line on what will be written, or a `SettingsError`."""
        raise NotImplementedError

    def _check(self) -> None:
        try:
            is_pale = self._look.background == "dark" and self.options.get("transparent")
            advice = " With Dark on, its text is for a dark page." if is_pale else ""
            self.show_remark(self._describe() + advice)
        except SettingsError as error:
            self.show_remark(str(error), is_obstacle=True)

    def _add_size(self, size: tuple[int, int], view: tuple[int, int], largest: int) -> None:
        names: dict[tuple[int, int] | None, str] = {None: "Custom", view: "As the view"}
        self.presets = Choice(names | _SIZES, "Usual sizes")
        self._sides = [QSpinBox(minimum=options.SMALLEST_SIDE, maximum=largest, value=side) for side in size]
        self.form.addRow("Size", row(self.presets, self._sides[0], label("×"), self._sides[1]))

        def pick(preset: tuple[int, int] | None) -> None:
            for side, value in zip(self._sides, preset or (), strict=False):
                side.setValue(value)

        def name_the_size() -> None:
            now = self.options["size"]
            self.presets.show_value(now if now in (view, *_SIZES) else None)

        self.presets.picked.connect(pick)
        for side in self._sides:
            side.valueChanged.connect(name_the_size)
            side.valueChanged.connect(self._check)
        name_the_size()

    def _add_number(
        self, name: str, text: str, value: float, low: float, high: float, unit: str = "", step: float = 1
    ) -> None:
        field: Any = QSpinBox() if isinstance(value, int) else QDoubleSpinBox()
        field.setRange(low, high)
        field.setSingleStep(step)
        field.setSuffix(unit)
        field.setValue(value)
        field.valueChanged.connect(self._check)
        self.fields[name] = field
        self.form.addRow(text, field)

    def _add_switch(self, name: str, text: str) -> None:
        self.fields[name] = switch = QCheckBox(text)
        switch.toggled.connect(self._check)
        self.form.addRow("", switch)

    def _add_legends(self, labels: str = "Time label") -> None:
        for name, text in ("colour_bar", "Colour bar"), ("time_label", labels):
            self._switches[name] = checkbox(text, getattr(self._look, name))
        self.form.addRow("", row(*self._switches.values(), None, spacing=14))


class MovieDialog(ExportDialog):
    kind = "movie"
    formats: ClassVar = {
        ".mp4": "MP4, for slides and browsers",
        ".webm": "WebM",
        ".gif": "GIF",
        "": "Folder of numbered PNG frames",
    }

    def __init__(
        self, parent: QWidget, project: Project, view: tuple[int, int], is_tour: bool = False
    ) -> None:
        super().__init__(parent, project.look, "a Tour of the Pad" if is_tour else "")
        flow, self._is_tour = project.required_flow(), is_tour
        usual, self._is_loop = MovieOptions.of(flow, tour=is_tour), flow.is_loop or is_tour
        self._add_size(MovieOptions.size, (view[0] // 2 * 2, view[1] // 2 * 2), options.LARGEST_MOVIE_SIDE)
        self._add_number("duration", "Duration", usual.duration, 0.1, 600, " s", 0.5)
        self._add_number("fps", "Frame rate", MovieOptions.fps, 1, 120, " a second")
        hold = "Hold at the start" if self._is_loop else "Hold at each end"
        self._add_number("hold", hold, usual.hold, 0, 60, " s", 0.25)
        self._add_number("turn", "Turn the camera", 0, -720, 720, "°", 15)
        self._add_switch("bounce", "Back and forth")
        if project.shape:
            self._add_switch("unfold", "Unfold into the other shape meanwhile")
        self._add_legends("Pad and label" if is_tour else "Time label")
        self._check()

    @property
    def options(self) -> dict[str, Any]:
        return super().options | ({"tour": True} if self._is_tour else {})

    @property
    def look_changes(self) -> dict[str, Any]:
        return super().look_changes | (_OF_BLENDS if self._is_tour else {})

    def _describe(self) -> str:
        chosen = MovieOptions(**self.options)
        chosen.check_for(self.format.value)
        frames = len(chosen.times(self._is_loop))
        text = f"{frames:,} frames, {frames / chosen.fps:.1f} s in all."
        if self._is_loop and chosen.turn % 360:
            text += " The camera jumps where it repeats, unless it turns fully."
        return f"{text} Each is solved, which takes a while." if self._is_tour else text


class PictureDialog(ExportDialog):
    kind = "picture"
    formats: ClassVar = {".png": "PNG"}

    def __init__(self, parent: QWidget, look: Look, view: tuple[int, int]) -> None:
        super().__init__(parent, look)
        self._add_size(PictureOptions.size, view, options.LARGEST_PICTURE_SIDE)
        self._add_switch("transparent", "Transparent background")
        self._add_legends()
        self._check()

    def _describe(self) -> str:
        width, height = (pixels * 2.54 / 300 for pixels in self.options["size"])
        return f"A PNG of what the view shows: {width:.1f} × {height:.1f} cm at 300 dpi."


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
        return super().look_changes | _OF_BLENDS

    def _describe(self) -> str:
        count = sum(map(len, lattice(self._count, self.options["barycentres"])))
        return f"{count} barycentres, seen as in the window. Each is solved, which takes a while."


class DataDialog(ExportDialog):
    kind = "data"
    formats: ClassVar = {
        ".npz": "NPZ, for NumPy",
        ".pvd": "ParaView time series",
        ".ply": "Coloured PLY of one time",
        ".csv": "CSV table",
        ".gii": "GIFTI time series",
    }

    def __init__(self, parent: QWidget, look: Look, time: float) -> None:
        super().__init__(parent, look)
        self._add_number("time", "Time", float(time), 0, 1, step=0.05)
        self._check()

    @property
    def options(self) -> dict[str, Any]:
        return super().options if self.format.value == ".ply" else {}

    def _describe(self) -> str:
        self.form.setRowVisible(self.fields["time"], bool(self.options))
        when = "at one time" if self.options else "at every time step"
        what = "Density" if self.format.value == ".gii" else "Density, velocity and potential"
        return f"{what} {when}, in the units and vertex order of the mesh's file."


class GlobeDataDialog(DataDialog):
    formats: ClassVar = {".nc": "NetCDF, on the same grid"} | DataDialog.formats
