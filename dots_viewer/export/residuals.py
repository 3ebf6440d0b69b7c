"""The history of the residuals, as a plot or a table."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from core.io.atomic import atomic_file
from core.io.writers.csv import write_table
from core.reporting import Report, silent
from core.transport.iterate import HISTORY_COLUMNS
from dots_viewer.export.options import RESIDUAL_SUFFIXES, require_suffix
from dots_viewer.model.flow import Flow
from dots_viewer.model.project import Source, as_project

RESIDUAL_COLOURS = {"D": "#2f81e8", "P": "#ee7422", "proj": "#1fa67a", "S": "#b05fd6"}
_ROOM_FOR_A_NAME = 0.11
"""As a share of the plot's width."""


def save_residuals(source: Source, path: str | os.PathLike[str], *, report: Report = silent) -> None:
    """Write the plot as .png, .svg or .pdf, or its data as .csv. Segments follow one another."""
    path, flow = Path(path), as_project(source).required_flow()
    if require_suffix(path, RESIDUAL_SUFFIXES, "the residuals") == ".csv":
        _write_table(path, flow)
        return
    from matplotlib.figure import Figure

    from dots_viewer.export.charts.charts import DPI, own_style

    with atomic_file(path) as temporary, own_style():
        figure = Figure((6, 3.6), DPI, layout="constrained")
        _draw(figure.subplots(), flow)
        figure.legend(loc="outside upper right", frameon=False, ncols=5)
        figure.savefig(temporary)
        report(1.0)


def _write_table(path: Path, flow: Flow) -> None:
    histories = [segment.history for segment in flow.segments]
    columns = dict(zip(HISTORY_COLUMNS, np.concatenate(histories).T, strict=True))
    numbers = np.repeat(np.arange(1, len(histories) + 1), [len(history) for history in histories])
    leading = {"segment": numbers} if flow.painting.is_sequence else {}
    write_table(path, leading | columns | {"iteration": columns["iteration"].astype(int)})


def _draw(plot: Any, flow: Flow) -> None:
    starts = np.cumsum([0, *(segment.iterations for segment in flow.segments)])
    width, is_crowded = 1.02 * max(starts[-1], 10), len(flow.segments) > 1 / _ROOM_FOR_A_NAME
    line, style = "-" if is_crowded else ".-", {"markersize": 3, "linewidth": 0.7 if is_crowded else 1.5}
    for index, segment in enumerate(flow.segments):
        for (name, colour), values in zip(RESIDUAL_COLOURS.items(), segment.history[:, 2:].T, strict=True):
            label = None if index else rf"$\eta_\mathrm{{{name}}}$"
            plot.plot(starts[index] + segment.history[:, 0], values, line, color=colour, label=label, **style)
    plot.axhline(flow.settings.tol, color="#555b66", linestyle="--", linewidth=1, label="tol")
    plot.set_yscale("log", nonpositive="mask")
    plot.set(xlabel="iteration", ylabel="relative residual", xlim=(0, width))
    plot.spines[["top", "right"]].set_visible(False)
    plot.grid(alpha=0.25, axis="y" if flow.painting.is_sequence else "both")
    if not flow.painting.is_sequence:
        return
    plot.set_xlabel("iterations, one segment after another")
    named: dict[float, str] = {}
    for index, middle in enumerate((starts[:-1] + starts[1:]) / 2):
        if index % 2:
            plot.axvspan(starts[index], starts[index + 1], color="#555b66", alpha=0.07, linewidth=0)
        if middle - max(named, default=-width) >= _ROOM_FOR_A_NAME * width:
            named[middle] = flow.painting.segment_name(index)
    names = plot.secondary_xaxis("top")
    names.set_xticks([*named], [*named.values()], size="small")
    names.tick_params(length=2)
    names.spines["top"].set_visible(False)
