"""How the crowd behaves. It shows only while there is one."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from core.transport.crowd_settings import Coefficients, Crowd
from dots_viewer.model.document import Document
from dots_viewer.model.reach import rounded
from dots_viewer.ui.common.widgets import Choice, OneLine, Slider, label

_OWN = "own"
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
        self.manner = Choice(
            {
                True: "Plans ahead: a game",
                False: "Walks downhill: a gradient flow",
                _OWN: "Follows its own costs",
            },
            "How the crowd finds its way. Planning ahead, it avoids queues; walking downhill, it takes the "
            "shortest way and waits. A project can also come with costs of its own, in place of a goal",
        )
        self.manner.picked.connect(self._choose)
        self.sliders = {name: Slider(*each, True) for name, each in _SLIDERS.items()}
        self._rows = {name: (label(name.capitalize()), label(tone="muted")) for name in _SLIDERS}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("Spreading"))
        grid.setColumnMinimumWidth(2, self.fontMetrics().horizontalAdvance("0.15 %"))
        grid.addWidget(self.manner, 0, 0, 1, 3)
        grid.addWidget(self._own, 1, 0, 1, 3)
        for line, (name, slider) in enumerate(self.sliders.items(), 2):
            slider.moved.connect(partial(self._change, name))
            grid.addWidget(self._rows[name][0], line, 0)
            grid.addWidget(slider, line, 1)
            grid.addWidget(self._rows[name][1], line, 2, Qt.AlignmentFlag.AlignRight)
        document.follow(self._update, "settings")

    def _choose(self, manner: bool | str) -> None:
        document = self._document
        crowd = replace(document.last_crowd, plans_ahead=manner is True)
        document.set(crowd=document.own_coefficients if manner == _OWN else crowd)

    def _change(self, name: str, value: float) -> None:
        value = rounded(value)
        self._document.adjust("crowd", **{name: None if name == "packing" and value >= _NO_LIMIT else value})

    def _update(self) -> None:
        motive = self._document.project.crowd
        self.setVisible(motive is not None)
        crowd = motive if isinstance(motive, Crowd) else None
        self.manner.offer(_OWN, self._document.own_coefficients is not None)
        self.manner.show_value(crowd.plans_ahead if crowd else _OWN)
        self._own.setVisible(crowd is None)
        self._own.setText(_describe(motive) if isinstance(motive, Coefficients) else "")
        for name, slider in self.sliders.items():
            for part in slider, *self._rows[name]:
                part.setVisible(bool(crowd and (name != "spreading" or not crowd.plans_ahead)))
            value = getattr(crowd or Crowd(), name)
            self._rows[name][1].setText(_text(name, value))
            if not slider.isSliderDown():
                slider.show_value(_NO_LIMIT if value is None else max(value, _SLIDERS[name][0]))
