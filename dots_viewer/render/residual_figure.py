"""The history of the residuals, as a plot or a table."""

import os
from pathlib import Path

from core.io.atomic import atomic_file
from core.io.writers.csv import write_table
from core.reporting import Report, silent
from core.transport.solution import HISTORY_COLUMNS, Solution
from dots_viewer.model.project import Project, as_project
from dots_viewer.render.options import EMBEDDED_FONTS, RESIDUAL_SUFFIXES, require_suffix

RESIDUAL_COLOURS = {"D": "#2f81e8", "P": "#ee7422", "proj": "#1fa67a", "S": "#b05fd6"}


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

    figure = Figure((6, 3.6), 200, layout="constrained")
    plot, tol = figure.subplots(), solution.settings.tol
    for (name, colour), values in zip(RESIDUAL_COLOURS.items(), solution.history[:, 2:].T, strict=True):
        plot.plot(
            solution.history[:, 0],
            values,
            ".-",
            color=colour,
            markersize=3,
            label=rf"$\eta_\mathrm{{{name}}}$",
        )
    plot.axhline(tol, color="#555b66", linestyle="--", linewidth=1, label="tol")
    plot.set_yscale("log", nonpositive="mask")
    plot.set(xlabel="iteration", ylabel="relative residual", xlim=(0, 1.02 * max(solution.iterations, 10)))
    plot.spines[["top", "right"]].set_visible(False)
    plot.grid(alpha=0.25)
    figure.legend(loc="outside upper right", frameon=False, ncols=5)
    with atomic_file(path) as draft, rc_context(EMBEDDED_FONTS):
        figure.savefig(draft)
        report(1.0)
