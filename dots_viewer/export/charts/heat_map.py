"""A table of numbers as a picture."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from core.arrays import Floats
from dots_viewer.export.charts.charts import DPI, own_style, save_chart
from dots_viewer.render.legend import shortened

_MISSING_COLOUR = "#d9d9d9"
_MOST_LABELS, _MOST_WITH_NUMBERS, _LONGEST_LABEL = 60, 12, 40


class HeatMap(NamedTuple):
    values: Floats
    """From 0 up, or NaN."""
    rows: Sequence[str]
    columns: Sequence[str]
    quantity: str
    """Written beside the colour bar."""
    text_of: Callable[[float], str]
    """What to write in a cell."""
    colours: str = "viridis"
    missing: str = ""
    """What NaN means."""
    axes: tuple[str, str] = ("", "")
    """What the rows and the columns are."""
    top: float = 0.0
    """Of the colour range; by default the largest value."""
    largest: Sequence[tuple[str, str, str]] = ()
    """Cells off the diagonal to list beside it: the value as text, the row's name and the column's."""


def save_heat_map(table: HeatMap, path: Path) -> None:
    with own_style([*table.rows, *table.columns, *(text for each in table.largest for text in each)]):
        save_chart(_figure(table), path)


def _figure(table: HeatMap) -> Figure:
    values, count = table.values, max(table.values.shape)
    side = float(np.clip(0.55 * count, 2.6, 8))
    height, width = np.maximum(side * np.array(values.shape) / count, 0.4).tolist()
    # A PNG has at least a pixel for each cell.
    figure = Figure((width, height), max(DPI, math.ceil(count / side)))
    plot, colours = figure.add_axes((0, 0, 1, 1)), colormaps[table.colours].with_extremes(bad=_MISSING_COLOUR)
    top = table.top or float(np.nanmax(values)) or 1.0
    image = plot.imshow(values, colours, vmin=0, vmax=top, interpolation="none", aspect="auto")
    beside = figure.add_axes((1 + 0.15 / width, 0, 0.16 / width, max(1, 1.5 / height)))
    bar = figure.colorbar(image, beside, extend="max" if np.nanmax(values) > top else "neither")
    bar.set_label(table.quantity, size=10)
    bar.ax.tick_params(labelsize=8)
    for axes in plot, bar.ax:
        axes.spines[:].set_visible(False)
    _label(plot, table)
    _list_largest(plot, table)
    if count <= _MOST_WITH_NUMBERS:
        for (row, column), value in np.ndenumerate(values):
            text, shade = table.text_of(float(value)), np.dot(colours(value / top)[:3], [0.3, 0.59, 0.11])
            size, ink = 8 if len(text) < 7 else 6.5, "white" if shade < 0.47 else "black"
            plot.text(column, row, text, ha="center", va="center", size=size, c=ink)
    if np.isnan(values).any():
        key = Patch(color=_MISSING_COLOUR, label=table.missing)
        plot.legend(handles=[key], loc=(0, 1.005), frameon=False, fontsize=8)
    return figure


def _list_largest(plot: Axes, table: HeatMap) -> None:
    """To the right of the colour bar. The offsets are in points."""
    write = partial(plot.annotate, xy=(1, 1), xycoords="axes fraction", textcoords="offset points", va="top")
    if table.largest:
        write("The largest flows between regions", xytext=(85, 0), size=10)
    for line, (value, *names) in enumerate(table.largest):
        text, height = " → ".join(shortened(name, _LONGEST_LABEL) for name in names), -20 - 14 * line
        write(value, xytext=(122, height), size=9, ha="right")
        write(text, xytext=(130, height), size=9, parse_math=False)


def _label(plot: Axes, table: HeatMap) -> None:
    count = max(table.values.shape)
    step = math.ceil(count / _MOST_LABELS)
    sides = (plot.yaxis, table.rows), (plot.xaxis, table.columns)
    for (axis, labels), title in zip(sides, table.axes, strict=True):
        places = range(0, len(labels), step)
        texts = [shortened(labels[place], _LONGEST_LABEL) for place in places]
        axis.set_ticks(places, texts, size=9 if count / step <= 40 else 7, parse_math=False)
        axis.set_label_text(title, size=10)
    if max(map(len, texts)) * count / step > 30:
        angle = 45 if count / step <= 30 else 90
        for text in plot.get_xticklabels():
            text.set(rotation=angle, rotation_mode="anchor", ha="right", va="center")
    plot.tick_params(length=0 if step == 1 else 2, pad=5)
