"""The sliders of a crowd. They show only while the problem is one."""

from functools import partial

from PySide6.QtWidgets import QVBoxLayout, QWidget

from core.transport.crowd_settings import Coefficients, Crowd
from dots_viewer.model.document import Document
from dots_viewer.model.reach import rounded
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


def _describe(own: Coefficients) -> str:
    if own.plans_ahead:
        return "A game with the costs that this project came with."
    return ", ".join(f"{name} {value:.3g}" for name, value in vars(own).items() if value).capitalize()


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
        document.follow(self._update, "settings")

    def _change(self, name: str, value: float) -> None:
        value = rounded(value)
        self._document.adjust("crowd", **{name: None if name == "packing" and value >= _NO_LIMIT else value})

    def _update(self) -> None:
        motive = self._document.project.crowd
        self.setVisible(motive is not None)
        crowd = motive if isinstance(motive, Crowd) else None
        self._own.setVisible(crowd is None)
        self._own.setText(_describe(motive) if isinstance(motive, Coefficients) else "")
        for name, slider in self.sliders.items():
            self._grid.show_row(name, bool(crowd and (name != "spreading" or not crowd.plans_ahead)))
            value = getattr(crowd or Crowd(), name)
            self._grid.values[name].setText(_text(name, value))
            if not slider.isSliderDown():
                slider.show_value(_NO_LIMIT if value is None else max(value, _SLIDERS[name][0]))
