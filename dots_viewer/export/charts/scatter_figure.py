"""A scatter plot as a picture."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dots_viewer.export.charts.charts import DPI, own_style, save_chart
from dots_viewer.export.charts.scatter import MANY_POINTS, Scatter, place_labels
from dots_viewer.render.legend import shortened

_INK, _FAINT = "#3a4150", "#d9dde3"
_WIDTH = 7.0
"""Inches."""


def save_scatter(scatter: Scatter, path: Path) -> None:
    with own_style([*scatter.labels, *scatter.key]):
        save_chart(_figure(scatter), path)


def _figure(scatter: Scatter) -> Figure:
    width, height = np.ptp(np.nan_to_num(scatter.points), axis=0)
    size = _WIDTH, _WIDTH * float(np.clip(height / (width or 1), 0.4, 1))
    figure, diameter = Figure(size, DPI), 6.0 if len(scatter.points) <= MANY_POINTS else 3.5
    FigureCanvasAgg(figure)  # Without a canvas, each label would keep a renderer of its own.
    plot = figure.add_axes((0, 0, 1, 1))
    plot.axhline(0, color=_FAINT, linewidth=0.8, zorder=0)
    plot.axvline(0, color=_FAINT, linewidth=0.8, zorder=0)
    x, y = scatter.points.T
    plot.scatter(x, y, s=diameter**2, c=scatter.colours, edgecolors="white", linewidths=0.5)
    plot.margins(0.08)
    plot.set_aspect("equal", "datalim")  # So that distances in the picture are true.
    plot.apply_aspect()
    plot.set_xlabel(scatter.titles[0], size=10)
    plot.set_ylabel(scatter.titles[1], size=10)
    plot.tick_params(labelsize=8)
    plot.spines[["top", "right"]].set_visible(False)
    _label(plot, scatter, diameter / 2 * DPI / 72)
    if scatter.key:
        marks = [Line2D([], [], color=colour, marker="o", linestyle="") for colour in scatter.key.values()]
        key = plot.legend(marks, ["x"] * len(marks), loc=(0, 1.01), ncols=4, frameon=False, handletextpad=0)
        # A name may start with _ or hold $.
        for text, name in zip(key.get_texts(), scatter.key, strict=True):
            text.set(text=shortened(name, 24), size=9, parse_math=False)
    return figure


def _label(plot: Axes, scatter: Scatter, radius: float) -> None:
    style = {"size": 7, "parse_math": False}
    texts = [
        plot.text(0, 0, label, style, ha="center", va="center", color=colour if scatter.key else _INK)
        for label, colour in zip(scatter.labels, scatter.colours, strict=True)
    ]
    sizes = np.array([text.get_window_extent().size for text in texts])
    centres = place_labels(plot.transData.transform(scatter.points), sizes, radius, plot.bbox.get_points())
    for text, centre in zip(texts, plot.transData.inverted().transform(centres), strict=True):
        if np.isnan(centre[0]):
            text.remove()
        else:
            text.set_position(centre)
