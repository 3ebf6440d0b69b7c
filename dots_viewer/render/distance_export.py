"""A table of distances as a file."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from core.errors import SettingsError
from core.io.atomic import atomic_file
from core.io.npy import write_npy
from core.io.writers.spreadsheet import Rows, write_spreadsheet
from core.series.distances.table import DistanceTable, Outcome
from dots_viewer.render.options import TABLE_SUFFIXES, require_suffix


def save_distances(
    table: DistanceTable,
    path: str | os.PathLike[str],
    labels: Iterable[object] | None = None,
    *,
    pairs: bool = False,
) -> None:
    """Write the table as .csv or .npy, or as a heat map: .png, .pdf or .svg.

    `labels` are by default the table's own. With `pairs`, write a .csv with a row for each pair instead,
    which has its status.
    """
    if not isinstance(table, DistanceTable):
        raise SettingsError(f"The table is a {type(table).__name__}; give the result of distance_table.")
    labels = table.labels if labels is None else labels
    names = [f"density {k + 1}" for k in range(table.count)] if labels is None else [*map(str, labels)]
    if len(names) != table.count:
        raise SettingsError(f"There are {len(names)} labels for {table.count} densities; give one for each.")
    path = Path(path)
    suffix = require_suffix(
        path, (".csv",) if pairs else TABLE_SUFFIXES, "the pairs" if pairs else "distances"
    )
    if suffix == ".csv":
        write_spreadsheet(path, (_pair_rows if pairs else matrix_rows)(table, names))
    elif suffix == ".npy":
        with atomic_file(path) as temporary, temporary.open("wb") as stream:
            write_npy(stream, table.distances)
    else:
        from dots_viewer.render.heat_map import HeatMap, save_heat_map  # Matplotlib takes a second to load.

        missing = f"no result ({np.isnan(table.distances).sum() // 2:,} of {len(table.pairs):,} pairs)"
        save_heat_map(
            HeatMap(table.distances, names, names, table.distance_name, _cell_text, missing=missing), path
        )


def _cell_text(value: float) -> str:
    return "×" if np.isnan(value) else f"{value:#.3g}".rstrip(".") if value else "0"


def matrix_rows(table: DistanceTable, labels: Sequence[str]) -> Rows:
    yield table.distance_name, *labels
    for label, row in zip(labels, table.distances.tolist(), strict=True):
        yield label, *row


def _pair_rows(table: DistanceTable, labels: Sequence[str]) -> Rows:
    yield "first", "second", *Outcome._fields
    for (i, j), outcome in table.pairs.items():
        yield labels[i], labels[j], *outcome
