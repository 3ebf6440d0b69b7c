"""The table of the mass that goes from region to region, as a file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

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
_LISTED = 12
_ROUNDING = 1e-9


class RankedFlow(NamedTuple):
    """A line of the ranked list."""

    source: str
    target: str
    mass: float
    share: float
    """Of all the mass."""
    share_of_source: float


def save_flows(
    source: Source,
    path: str | os.PathLike[str],
    regions: Regions | ArrayLike | None = None,
    *,
    ranked: bool = False,
    report: Report = silent,
) -> None:
    """Write `flows_between` as .csv, or as a heat map: .png, .pdf or .svg.

    By default the regions are the project's. The vertices in no region, and the mass that grows or fades, get
    a row and a column if there are any. The heat map is in percent, and joins the lightest regions into one.
    With `ranked`, write a .csv that lists the flows between different regions instead, the largest first.
    """
    path, project = Path(path), as_project(source)
    suffixes, what = ((".csv",), "the ranked flows") if ranked else (FLOW_TABLE_SUFFIXES, "the flows")
    suffix, flow = require_suffix(path, suffixes, what), project.required_flow()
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
    if ranked:
        write_spreadsheet(
            path, chain([("from", "to", *RankedFlow._fields[2:])], _largest_first(table, rows, columns))
        )
    elif suffix == ".csv":
        lines = ([name, *row.tolist()] for name, row in zip(rows, table, strict=True))
        write_spreadsheet(path, chain([["from \\ to", *columns]], lines))
    else:
        _save_picture(table, rows, columns, path)


def _largest_first(table: Floats, rows: list[str], columns: list[str]) -> Iterator[RankedFlow]:
    moved, starts, total = table - np.diag(np.diag(table)), table.sum(axis=1), table.sum()
    if rows[-1] != columns[-1]:  # What grows or fades goes between no regions.
        moved = moved[:-1, :-1]
    pairs = np.argwhere(moved > _ROUNDING * total)
    for i, j in pairs[np.argsort(-moved[*pairs.T], kind="stable")]:
        yield RankedFlow(rows[i], columns[j], *(float(table[i, j] / each) for each in (1, total, starts[i])))


def _save_picture(table: Floats, rows: list[str], columns: list[str], path: Path) -> None:
    from dots_viewer.export.charts.heat_map import HeatMap, save_heat_map  # Matplotlib is slow to load.

    listed = [
        (f"{100 * each.share:.2f} %", each.source, each.target)
        for each in islice(_largest_first(table, rows, columns), _LISTED)
    ]
    shares, shown = 100 * table / table.sum(), _heaviest(table)
    named = [k for k in shown if rows[k] == columns[k]]  # Not what grows or fades.
    top = float(shares[np.ix_(named, named)].max(initial=0))
    if lightest := len(table) - len(shown):
        groups = np.full(len(table), len(shown))
        groups[shown] = range(len(shown))
        members = np.eye(len(shown) + 1)[groups]
        shares = members.T @ shares @ members
        rows, columns = ([*(names[k] for k in shown), f"({lightest:,} others)"] for names in (rows, columns))
    picture = HeatMap(shares, rows, columns, "% of the mass", _cell_text, "YlGnBu")
    save_heat_map(picture._replace(axes=("from", "to"), top=top, largest=listed), path)


def _heaviest(table: Floats) -> Ints:
    """The regions that get a row and a column, in their own order. A small table stays whole."""
    masses = np.maximum(table.sum(axis=0), table.sum(axis=1))
    heavy: Ints = np.argsort(-masses, kind="stable")[:_MOST_SHOWN]
    count = max(np.count_nonzero(masses[heavy] >= _LEAST_SHOWN * table.sum()), _LISTED)
    heavy = np.sort(heavy[masses[heavy] > 0][:count])
    return np.arange(len(table)) if len(table) <= max(_MOST_SHOWN // 2, len(heavy) + 1) else heavy


def _cell_text(percent: float) -> str:
    return f"{percent:.1f}" if percent >= 0.05 else ""
