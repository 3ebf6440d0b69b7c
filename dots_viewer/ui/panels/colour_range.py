"""The colour range and the threshold, as numbers that can be typed."""

import math

from PySide6.QtWidgets import QGridLayout, QLineEdit

from core.errors import SettingsError
from dots_viewer.model.document import Document
from dots_viewer.ui.common.notices import Notices
from dots_viewer.ui.common.widgets import Slider, label, number_text, row, tip, typed_number

_TOOLTIPS = {
    "low": "The bottom of the colour range. Leave it empty to have it chosen",
    "high": "The top of the colour range. Leave it empty to have it chosen",
    "threshold": "Threshold. Where the density is lower, the surface is clear",
}


class ColourRange(QGridLayout):
    def __init__(self, document: Document, notices: Notices) -> None:
        super().__init__()
        self._document, self._notices = document, notices
        self.fields = {
            name: QLineEdit(placeholderText="none" if name == "threshold" else "auto") for name in _TOOLTIPS
        }
        for name, field in self.fields.items():
            field.setToolTip(tip(_TOOLTIPS[name]))
            field.setAccessibleName(_TOOLTIPS[name].split(".")[0])
            field.setMinimumWidth(50)
            field.editingFinished.connect(lambda name=name: self._read(name))
        low, high, threshold = self.fields.values()
        threshold.setFixedWidth(threshold.fontMetrics().horizontalAdvance("0.000000") + 14)
        self.slider = Slider(0, 1, _TOOLTIPS["threshold"])
        self.slider.moved.connect(self._slide)
        self._captions = label("Range"), label("to"), label("Threshold")
        self.setVerticalSpacing(4)
        self.addWidget(self._captions[0], 0, 0)
        self.addLayout(row(low, self._captions[1], high, spacing=7), 0, 1)
        self.addWidget(self._captions[2], 1, 0)
        self.addLayout(row(self.slider, threshold, spacing=7, grows=self.slider), 1, 1)
        document.follow(self._update, "look", "flow")

    def _slide(self, place: float) -> None:
        """The slider is finer near 0, and ends at the top of the usual colour range."""
        self._change("threshold", float(f"{place**2 * self._document.project.required_flow().ceiling:.2g}"))

    def _read(self, name: str) -> None:
        field = self.fields[name]
        if field.isModified():
            value = typed_number(field)
            field.setModified(False)
            try:
                self._change(name, 0.0 if value is None and name == "threshold" else value)
            except SettingsError as error:
                self._notices.warn(str(error))
            self._update()

    def _change(self, name: str, value: object) -> None:
        self._document.adjust("look", **{name: value})
        self._document.set(wants_flow=True)

    def _update(self) -> None:
        look, flow = self._document.project.look, self._document.project.flow
        for widget in *self.fields.values(), *self._captions, self.slider:
            widget.setEnabled(flow is not None)
        for name, value in ("low", look.low), ("high", look.high), ("threshold", look.threshold or None):
            if not self.fields[name].isModified():
                self.fields[name].setText(number_text(value))
        if not self.slider.isSliderDown():
            self.slider.show_value(math.sqrt(min(look.threshold / flow.ceiling, 1)) if flow else 0)
