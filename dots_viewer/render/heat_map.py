"""A table of distances as a picture."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.patches import Patch

from core.io.atomic import atomic_file
from core.series.distances.table import DistanceTable
from dots_viewer.render.options import EMBEDDED_FONTS

_MISSING_COLOUR = "#d9d9d9"
_MOST_LABELS, _MOST_WITH_NUMBERS, _LONGEST_LABEL = 60, 12, 40
_DPI = 200
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Droid Sans Fallback",
)
"""For labels in scripts that Matplotlib's own font lacks."""


def save_heat_map(table: DistanceTable, labels: Sequence[str], path: Path) -> None:
    side = float(np.clip(0.55 * table.count, 2.6, 8))
    # A PNG has at least a pixel for each cell.
    figure = Figure((side, side), max(_DPI, math.ceil(table.count / side)))
    plot, values = figure.add_axes((0, 0, 1, 1)), table.distances
    colours = colormaps["viridis"].with_extremes(bad=_MISSING_COLOUR)
    top = float(np.nanmax(values)) or 1.0
    image = plot.imshow(values, colours, vmin=0, vmax=top, interpolation="none")
    bar = figure.colorbar(image, figure.add_axes((1 + 0.15 / side, 0, 0.16 / side, 1)))
    bar.set_label(table.distance_name, size=10)
    bar.ax.tick_params(labelsize=8)
    for axes in plot, bar.ax:
        for spine in axes.spines.values():
            spine.set_visible(False)
    _label(plot, labels)
    if table.count <= _MOST_WITH_NUMBERS:
        _write_numbers(plot, table, top)
    if missing := np.isnan(values).sum() // 2:
        key = Patch(color=_MISSING_COLOUR, label=f"no result ({missing:,} of {len(table.pairs):,} pairs)")
        plot.legend(handles=[key], loc=(0, 1.005), frameon=False, fontsize=8)
    with atomic_file(path) as temporary, rc_context(EMBEDDED_FONTS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(temporary, bbox_inches="tight", pad_inches=0.15)


def _label(plot: Axes, labels: Sequence[str]) -> None:
    places = range(0, len(labels), math.ceil(len(labels) / _MOST_LABELS))
    texts, size = [_shortened(labels[place]) for place in places], 9 if len(places) <= 40 else 7
    is_short = max(map(len, texts)) * len(texts) <= 30
    family = ["DejaVu Sans", *sorted(set(_FALLBACK_FONTS).intersection(get_font_names()))]
    for axis in plot.xaxis, plot.yaxis:
        axis.set_ticks(places, texts, size=size, family=family, parse_math=False)
    if not is_short:
        for text in plot.get_xticklabels():
            text.set(
                rotation=45 if len(places) <= 30 else 90, rotation_mode="anchor", ha="right", va="center"
            )
    plot.tick_params(length=0 if len(places) == len(labels) else 2, pad=5)


def _shortened(label: str) -> str:
    """Names of files tend to differ at either end."""
    label, half = "".join(each if each.isprintable() else " " for each in label), _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[: half - 1]}…{label[-half:]}"


def _write_numbers(plot: Axes, table: DistanceTable, top: float) -> None:
    for (row, column), value in np.ndenumerate(table.distances):
        is_dark = value < 0.55 * top
        text = "×" if math.isnan(value) else f"{value:#.3g}".rstrip(".") if value else "0"
        size = 8 if len(text) < 7 else 6.5
        plot.text(column, row, text, ha="center", va="center", size=size, c="white" if is_dark else "black")
