"""What the dialogs of all exports share."""

from typing import Any, ClassVar

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QSpinBox, QWidget

from core.errors import SettingsError
from dots_viewer.export import options
from dots_viewer.model.view.look import Look
from dots_viewer.render.colours import backdrop_of
from dots_viewer.ui.common.widgets import Choice, checkbox, label, row
from dots_viewer.ui.dialogs.form import FormDialog

_SIZES = {
    (1280, 720): "720p",
    (1920, 1080): "1080p",
    (3840, 2160): "4K",
    (1080, 1080): "Square",
    (640, 360): "Small",
}
OF_BLENDS = {"field": "density"}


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
            is_pale = backdrop_of(self._look).is_dark and self.options.get("transparent")
            advice = " Its text is pale, for a dark page." if is_pale else ""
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

    def _add_number(self, name: str, text: str, *details: Any, **named: Any) -> None:
        self.form.addRow(text, self._number(name, *details, **named))

    def _number(
        self, name: str, value: float, low: float, high: float, unit: str = "", step: float = 1
    ) -> Any:
        field: Any = QSpinBox() if isinstance(value, int) else QDoubleSpinBox()
        field.setRange(low, high)
        field.setSingleStep(step)
        field.setSuffix(unit)
        field.setValue(value)
        field.valueChanged.connect(self._check)
        self.fields[name] = field
        return field

    def _add_dpi(self) -> None:
        self._add_number("dpi", "Resolution", options.PRINT_DPI, *options.DPIS, " dpi", 50)

    def _add_switch(self, name: str, text: str) -> None:
        self.fields[name] = switch = QCheckBox(text)
        switch.toggled.connect(self._check)
        self.form.addRow("", switch)

    def _add_legends(self, labels: str = "Time label") -> None:
        for name, text in ("colour_bar", "Colour bar"), ("time_label", labels):
            self._switches[name] = checkbox(text, getattr(self._look, name))
            self._switches[name].toggled.connect(self._check)
        self.form.addRow("", row(*self._switches.values(), None, spacing=14))
