"""The four residuals on a log scale, with the tolerance as a line."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QSize, Qt

from core.arrays import Floats
from dots_viewer.export.residuals import RESIDUAL_COLOURS
from dots_viewer.ui.common import theme
from dots_viewer.ui.common.widgets import tip

_DEPTH_BELOW_TOL = 30
"""The plot ends this far below tol, and a residual that is lower still lies on its floor."""
_KEY = " ".join(
    f"<span style='color:{colour}'><b>η<sub>{name}</sub></b></span>&nbsp;"
    for name, colour in RESIDUAL_COLOURS.items()
)
_EXPLANATION = tip(
    "The paper's four residuals against the iterations. The solve has converged when all are under the "
    "dashed line, tol.\n"
    "D: the velocity is the gradient of φ.\nP: no mass is lost or made.\n"
    "proj: mass moves only on shortest paths.\nS: momentum is density times velocity.\n"
    "With the fast method, D jumps up once: the flow is in place then, and the others are brought down."
)


class ResidualPlot(pg.PlotWidget):
    def __init__(self) -> None:
        super().__init__(background=None, enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.viewport().setToolTip(_EXPLANATION)
        self.setMinimumHeight(72)
        self.curves = [
            pg.PlotCurveItem(pen=pg.mkPen(colour, width=1.6), antialias=True)
            for colour in RESIDUAL_COLOURS.values()
        ]
        self.tol_line = pg.InfiniteLine(angle=0)
        for item in self.tol_line, *self.curves:
            self.addItem(item)
        font = self.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        for side in "left", "bottom":
            self.getAxis(side).setStyle(tickFont=font, tickLength=3, tickTextOffset=2, maxTickLevel=0)
        self.getPlotItem().layout.setContentsMargins(0, 2, 4, 0)
        self.key = pg.LabelItem(_KEY, parent=self.getViewBox(), justify="right")
        self.key.anchor((1, 0), (1, 0))
        self.getViewBox().sigResized.connect(self._label_decades)
        self._recolour()

    def sizeHint(self) -> QSize:
        return QSize(160, self.minimumHeight())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and "tol_line" in vars(self):
            self._recolour()
        super().changeEvent(event)

    def show_history(self, history: Floats | None, tol: float, segment: str) -> None:
        """`segment` is the name of the segment, or empty if there is only one."""
        if (key := f"<b>{segment}</b>&nbsp;&nbsp; {_KEY}" if segment else _KEY) != self.key.text:
            self.key.setText(key)
        floor, top, last = math.log10(tol / _DEPTH_BELOW_TOL), max(-1.0, math.log10(tol) + 1), 100.0
        if history is None:
            for curve in self.curves:
                curve.setData([], [])
        else:
            logs = np.log10(np.maximum(history[:, 2:], tol / _DEPTH_BELOW_TOL))
            top, last = max(top, logs.max()), max(last, history[-1, 0])
            for curve, values in zip(self.curves, logs.T, strict=True):
                curve.setData(history[:, 0], values)
        self.tol_line.setValue(math.log10(tol))
        self.setRange(xRange=(0, 1.08 * last), yRange=(floor - 0.15, top + 0.35), padding=0)
        self._label_decades()
        steps = (digit * 10**power for power in range(1, 12) for digit in (1, 2, 5))
        step = next(each for each in steps if last / each < 5)
        self.getAxis("bottom").setTicks([[(tick, str(tick)) for tick in range(0, int(last) + 1, step)]])

    def _label_decades(self) -> None:
        """As many as there is room for."""
        box = self.getViewBox()
        low, high = box.viewRange()[1]
        step = math.ceil((high - low) / max(box.height() / 16, 1))
        decades = range(math.floor(high - 0.3), math.ceil(low + 0.1) - 1, -step)
        self.getAxis("left").setTicks([[(decade, f"1e{decade}") for decade in decades]])

    def _recolour(self) -> None:
        colours = theme.colours()
        self.setBackground(colours.window)
        self.key.setText(self.key.text, color=colours.text)
        self.getViewBox().setBackgroundColor(colours.field)
        self.tol_line.setPen(pg.mkPen(colours.muted, style=Qt.PenStyle.DashLine))
        for side in "left", "bottom":
            self.getAxis(side).setPen(colours.border)
            self.getAxis(side).setTextPen(colours.muted)
