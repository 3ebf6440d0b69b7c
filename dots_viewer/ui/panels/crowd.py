"""The sliders of a crowd. They show only while the problem is one."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QVBoxLayout, QWidget

from core.transport.crowd_settings import Crowd
from dots_viewer.model.document import Document
from dots_viewer.model.editing.reach import rounded
from dots_viewer.model.kinds.crowds import ToGoal, WithCosts, WithEnergy
from dots_viewer.ui.common.widgets import OneLine, Slider, SliderGrid

_NO_LIMIT = 10
"""The end of the packing's slider."""
_SLIDERS = {
    "hurry": (
        0.1,
        10,
        "Hurry: how much the crowd minds being far from its goal. At 1, the farthest would just arrive if "
        "nobody were in the way",
    ),
    "packing": (
        1,
        _NO_LIMIT,
        "Packing: how dense the crowd may get, as a multiple of its initial peak. At the right end there is "
        "no limit",
    ),
    "spreading": (0.001, 0.3, "Spreading: how much the crowd wanders, as a share of its way to the goal"),
}


def _text(name: str, value: float | None) -> str:
    if value is None:
        return "free"
    return {"packing": f"{value:g}×", "spreading": f"{100 * value:.3g} %"}.get(name, f"{value:g}")


def _describe(own: WithCosts) -> str:
    if not isinstance(own, WithEnergy):
        return "A game with the costs that this project came with."
    terms = (f"{name} {value:.3g}" for name, value in vars(own.coefficients).items() if value)
    return ", ".join(terms).capitalize()


class CrowdRows(QWidget):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self._document, self._own = document, OneLine("muted")
        self.sliders = {name: Slider(*each, True) for name, each in _SLIDERS.items()}
        for name, slider in self.sliders.items():
            slider.moved.connect(partial(self._change, name))
        self._grid, rows = SliderGrid(self.sliders), QVBoxLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.addWidget(self._own)
        rows.addLayout(self._grid)
        document.follow(self._update, "settings", "busy")

    def _change(self, name: str, value: float) -> None:
        document, value = self._document, rounded(value)
        if document.busy or document.pending or not isinstance(kind := document.project.kind, ToGoal):
            return
        changes: dict[str, Any] = {name: None if name == "packing" and value >= _NO_LIMIT else value}
        painting = replace(document.painting, kind=ToGoal(replace(kind.crowd, **changes)))
        if painting.kind == kind:
            return
        document.edit(f"Change the {name.capitalize()}", painting, goes_on=self.sliders[name].has_edited)
        self.sliders[name].note_edit()

    def _update(self) -> None:
        kind = self._document.project.kind
        crowd = kind.crowd if isinstance(kind, ToGoal) else None
        own = _describe(kind) if isinstance(kind, WithCosts) else ""
        self.setVisible(bool(crowd or own))
        self.setEnabled(not self._document.busy)
        self._own.setVisible(bool(own))
        self._own.setText(own)
        for name, slider in self.sliders.items():
            self._grid.show_row(name, bool(crowd and (name != "spreading" or not crowd.plans_ahead)))
            value = getattr(crowd or Crowd(), name)
            self._grid.values[name].setText(_text(name, value))
            if not slider.isSliderDown():
                slider.show_value(_NO_LIMIT if value is None else max(value, _SLIDERS[name][0]))
