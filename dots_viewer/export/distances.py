"""A table of distances as a file."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from core.errors import SettingsError
from core.io.atomic import atomic_file
from core.io.npy import write_npy
from core.io.writers.csv import Rows, write_spreadsheet
from core.series.distances.table import DistanceTable, Outcome, Pair
from core.series.embedding.embedding import Embedding
from core.series.labels import by_label
from dots_viewer.export.options import TABLE_SUFFIXES, require_suffix

REFERENCE = "(reference)"


def save_distances(
    table: DistanceTable | Embedding,
    path: str | os.PathLike[str],
    labels: Iterable[object] | None = None,
    *,
    pairs: bool = False,
) -> None:
    """Write the table as .csv or .npy, or as a heat map: .png, .pdf or .svg.

    `labels` are by default the table's own, which a dictionary or a pandas Series renames. With `pairs`,
    write a .csv with a row for each pair that was solved instead, which has its status.
    """
    if not isinstance(table, DistanceTable | Embedding):
        raise SettingsError(
            f"The table is a {type(table).__name__}; give the result of distance_table or embed."
        )
    path, names = Path(path), names_in(table, labels)
    suffixes, what = ((".csv",), "the pairs") if pairs else (TABLE_SUFFIXES, "distances")
    suffix = require_suffix(path, suffixes, what)
    if suffix == ".csv":
        write_spreadsheet(path, (_pair_rows if pairs else matrix_rows)(table, names))
    elif suffix == ".npy":
        with atomic_file(path) as temporary, temporary.open("wb") as stream:
            write_npy(stream, table.distances)
    else:
        from dots_viewer.export.charts.heat_map import HeatMap, save_heat_map  # Matplotlib is slow to load.

        values, pair_count = table.distances, math.comb(table.count, 2)
        missing = f"no result ({np.isnan(values).sum() // 2:,} of {pair_count:,} pairs)"
        save_heat_map(HeatMap(values, names, names, _quantity(table), _cell_text, missing=missing), path)


def names_in(table: DistanceTable | Embedding, labels: Iterable[object] | None) -> list[str]:
    if labels is None:
        labels = table.labels
    elif table.labels:
        labels = by_label(labels, table.labels, "labels", may_have_others=True)
    names = [f"density {k + 1}" for k in range(table.count)] if labels is None else [*map(str, labels)]
    if len(names) != table.count:
        raise SettingsError(f"There are {len(names)} labels for {table.count} densities; give one for each.")
    return names


def solved_pairs(table: DistanceTable | Embedding) -> Mapping[Pair, Outcome]:
    """An embedding's reference has the number K."""
    if isinstance(table, DistanceTable):
        return table.pairs
    return {(table.count, index): outcome for index, outcome in enumerate(table.outcomes)} | {**table.checks}


def _quantity(table: DistanceTable | Embedding) -> str:
    return ("linearised " if isinstance(table, Embedding) else "") + table.distance_name


def _cell_text(value: float) -> str:
    return "×" if np.isnan(value) else f"{value:#.3g}".rstrip(".") if value else "0"


def matrix_rows(table: DistanceTable | Embedding, labels: Sequence[str]) -> Rows:
    yield _quantity(table), *labels
    for label, row in zip(labels, table.distances.tolist(), strict=True):
        yield label, *row


def _pair_rows(table: DistanceTable | Embedding, labels: Sequence[str]) -> Rows:
    yield "first", "second", *Outcome._fields
    names = [*labels, REFERENCE]
    for (i, j), outcome in solved_pairs(table).items():
        yield names[i], names[j], *outcome
