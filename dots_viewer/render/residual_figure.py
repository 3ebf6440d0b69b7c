"""The history of the residuals, as a plot or a table."""

import os
from pathlib import Path

import numpy as np

from core.io.atomic import atomic_file
from core.io.csv_writer import write_table
from core.progress import Report, silent
from core.transport.solution import HISTORY_COLUMNS, Solution
from dots_viewer.model.project import Project, as_project
from dots_viewer.render.options import RESIDUAL_SUFFIXES, require_suffix

RESIDUAL_COLOURS = {"D": "#2f81e8", "P": "#ee7422", "proj": "#1fa67a", "S": "#b05fd6"}
DEPTH_BELOW_TOL = 30
"""Plots end this far below tol. A residual that is lower still, as η_S of `fast` is, lies on their floor."""


def save_residuals(
    source: Project | Solution, path: str | os.PathLike[str], *, report: Report = silent
) -> None:
    """Write the plot as .png, .svg or .pdf, or its data as .csv."""
    path, solution = Path(path), as_project(source).required_flow().solution
    if require_suffix(path, RESIDUAL_SUFFIXES, "the residuals") == ".csv":
        columns = dict(zip(HISTORY_COLUMNS, solution.history.T, strict=True))
        write_table(path, columns | {"iteration": columns["iteration"].astype(int)})
        return
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from dots_viewer.render.figure import EMBEDDED_FONTS

    figure = Figure((6, 3.6), 200, layout="constrained")
    plot, tol = figure.subplots(), solution.settings.tol
    for (name, colour), values in zip(RESIDUAL_COLOURS.items(), solution.history[:, 2:].T, strict=True):
        floored = np.maximum(values, tol / DEPTH_BELOW_TOL)
        plot.semilogy(solution.history[:, 0], floored, color=colour, label=rf"$\eta_\mathrm{{{name}}}$")
    plot.axhline(tol, color="#555b66", linestyle="--", linewidth=1, label="tol")
    plot.set(xlabel="iteration", ylabel=f"relative residual (floor {tol / DEPTH_BELOW_TOL:.0e})")
    plot.margins(x=0)
    plot.spines[["top", "right"]].set_visible(False)
    plot.grid(alpha=0.25)
    plot.legend(frameon=False, ncols=5)
    with atomic_file(path) as draft, rc_context(EMBEDDED_FONTS):
        figure.savefig(draft)
        report(1.0)
