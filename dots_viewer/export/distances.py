"""A table of distances as a file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from core.errors import SettingsError
from core.io.atomic import atomic_file
from core.io.npy import write_npy
from core.io.writers.csv import Rows, write_spreadsheet
from core.series.distances.all_pairs import pair_count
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
    other_labels: Iterable[object] | None = None,
    pairs: bool = False,
) -> None:
    """Write the table as .csv or .npy, or as a heat map: .png, .pdf or .svg.

    `labels` are by default the table's own, which a dictionary or a pandas Series renames. So are
    `other_labels`, for the columns of a table with `others`. With `pairs`, write a .csv with a row for each
    pair that was solved instead, which has its status.
    """
    if not isinstance(table, DistanceTable | Embedding):
        raise SettingsError(
            f"The table is a {type(table).__name__}; give the result of distance_table or embed."
        )
    path, names = Path(path), names_in(table, labels)
    columns = _column_names(table, names, other_labels)
    suffixes, what = ((".csv",), "the pairs") if pairs else (TABLE_SUFFIXES, "distances")
    suffix = require_suffix(path, suffixes, what)
    if suffix == ".csv":
        write_spreadsheet(path, (_pair_rows if pairs else matrix_rows)(table, names, columns))
    elif suffix == ".npy":
        with atomic_file(path) as temporary, temporary.open("wb") as stream:
            write_npy(stream, table.distances)
    else:
        from dots_viewer.export.charts.heat_map import HeatMap, save_heat_map  # Matplotlib is slow to load.

        values, is_square = table.distances, not _other_count(table)
        lacking = np.isnan(values).sum() // (2 if is_square else 1)
        missing = f"no result ({lacking:,} of {pair_count(table.count, _other_count(table)):,} pairs)"
        save_heat_map(HeatMap(values, names, columns, _quantity(table), _cell_text, missing=missing), path)


def names_in(table: DistanceTable | Embedding, labels: Iterable[object] | None) -> list[str]:
    return _names(labels, table.labels, table.count, "density", "densities")


def _other_count(table: DistanceTable | Embedding) -> int:
    return table.other_count or 0 if isinstance(table, DistanceTable) else 0


def _column_names(
    table: DistanceTable | Embedding, names: list[str], labels: Iterable[object] | None
) -> list[str]:
    if isinstance(table, DistanceTable) and table.other_count:
        return _names(labels, table.other_labels, table.other_count, "other", "others")
    if labels is not None:
        raise SettingsError("The table was made without others; leave other_labels out.")
    return names


def _names(
    given: Iterable[object] | None, own: Sequence[object] | None, count: int, one: str, many: str
) -> list[str]:
    if given is None:
        given = own
    elif own:
        given = by_label(given, own, "labels", may_have_others=True)
    names = [f"{one} {k + 1}" for k in range(count)] if given is None else [*map(str, given)]
    if len(names) != count:
        raise SettingsError(f"There are {len(names)} labels for {count} {many}; give one for each.")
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


def matrix_rows(table: DistanceTable | Embedding, labels: Sequence[str], columns: Sequence[str]) -> Rows:
    yield _quantity(table), *columns
    for label, row in zip(labels, table.distances.tolist(), strict=True):
        yield label, *row


def _pair_rows(table: DistanceTable | Embedding, labels: Sequence[str], columns: Sequence[str]) -> Rows:
    yield "first", "second", *Outcome._fields
    firsts = [*labels, REFERENCE]
    for (i, j), outcome in solved_pairs(table).items():
        yield firsts[i], columns[j], *outcome
