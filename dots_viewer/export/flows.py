"""The table of the mass that goes from region to region, as a file."""

import os
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints
from core.errors import SettingsError
from core.io.atomic import check_writable
from core.io.writers.csv import write_spreadsheet
from core.reporting import Report, silent
from core.values.regions import Regions, checked_regions
from dots_viewer.export.options import FLOW_TABLE_SUFFIXES, require_suffix
from dots_viewer.model.project import Source, as_project

_MOST_SHOWN, _LEAST_SHOWN = 24, 0.002
"""Rows or columns of the picture, and the share of the mass that earns one."""


def save_flows(
    source: Source,
    path: str | os.PathLike[str],
    regions: Regions | ArrayLike | None = None,
    *,
    report: Report = silent,
) -> None:
    """Write `flows_between` as .csv, or as a heat map: .png, .pdf or .svg.

    By default the regions are the project's. The vertices in no region, and the mass that grows or fades, get
    a row and a column if there are any. The heat map is in percent, and joins the lightest regions into one.
    """
    path, project = Path(path), as_project(source)
    suffix, flow = require_suffix(path, FLOW_TABLE_SUFFIXES, "the flows"), project.required_flow()
    if regions is None and project.regions is None:
        raise SettingsError(
            "The flows go between regions, and the project has none. Give --regions, or regions=."
        )
    regions = checked_regions(project.regions if regions is None else regions, len(project.mesh.vertices))
    check_writable(path)
    table = flow.flows_between(regions, complete=True, report=report)
    kept = np.flatnonzero([True] * len(regions.names) + [bool(regions.labels.min() < 0), flow.can_grow])
    table = table[np.ix_(kept, kept)]
    names = [*regions.names, "(no region)"]
    rows, columns = ([own[each] for each in kept] for own in ([*names, "(grown)"], [*names, "(faded)"]))
    if suffix == ".csv":
        lines = ([name, *row.tolist()] for name, row in zip(rows, table, strict=True))
        write_spreadsheet(path, chain([["from \\ to", *columns]], lines))
        return
    from dots_viewer.export.charts.heat_map import HeatMap, save_heat_map  # Matplotlib is slow to load.

    shares, from_names = _heaviest_rows(100 * table / table.sum(), rows)
    shares, to_names = _heaviest_rows(shares.T, columns)
    named = shares[: len(to_names) - (to_names is not columns), : len(from_names) - (from_names is not rows)]
    picture = HeatMap(shares.T, from_names, to_names, "% of the mass", _cell_text, "YlGnBu")
    save_heat_map(picture._replace(axes=("from", "to"), top=float(named.max(initial=0))), path)


def _heaviest_rows(table: Floats, names: list[str]) -> tuple[Floats, list[str]]:
    """In their own order, and then one for all the others. A small table stays whole."""
    masses = table.sum(axis=1)
    heavy: Ints = np.argsort(-masses, kind="stable")[:_MOST_SHOWN]
    heavy = np.sort(heavy[masses[heavy] >= _LEAST_SHOWN * masses.sum()])
    if len(names) <= _MOST_SHOWN // 2 or len(names) - len(heavy) < 2:
        return table, names
    others = np.delete(table, heavy, axis=0).sum(axis=0)
    kept = [names[each] for each in heavy]
    return np.vstack([table[heavy], others]), [*kept, f"({len(names) - len(kept):,} others)"]


def _cell_text(percent: float) -> str:
    return f"{percent:.1f}" if percent >= 0.05 else ""
