"""Comma-separated tables, with every digit that a number needs to read back the same."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import TextIO

import numpy as np
import orjson

from core.arrays import Array
from core.geometry.mesh import Mesh
from core.geometry.sides import CORTEX, side_of
from core.io.atomic import atomic_file
from core.io.writers.series import Series
from core.reporting import Report, silent, step_of

BLOCK = 4096
SERIES_COLUMNS = (
    *("time", "vertex", "x", "y", "z"),
    *("density", "velocity_x", "velocity_y", "velocity_z", "potential"),
)
Rows = Iterable[Sequence[str | float]]

_FORMULA = r"[\t\r\n]|\s*[=+\-@＝＋－＠]"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_NUMBER_OR_DATE = (
    rf"[\s$(.]*\d[\d\s.,:/%)\-]*(e[+-]?\d+|[ap]m|{_MONTH}[\d\s\-]*)?$|{_MONTH}[\s\-]*\d[\d\s,]*$"
)
_NOT_READ_AS_TEXT = re.compile(rf"{_FORMULA}|{_NUMBER_OR_DATE}|(true|false)$", re.IGNORECASE)


def write_rows(text: TextIO, columns: Sequence[Array], report: Report = silent) -> None:
    count = max(map(len, columns), default=0)
    for start in range(0, count, BLOCK):
        report(start / count)
        runs = groupby(
            (np.asarray(each[start : start + BLOCK]) for each in columns), lambda each: each.dtype.kind
        )
        cells = (_as_text(np.column_stack([*run])) for _, run in runs)
        text.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def _as_text(rows: Array) -> list[str]:
    """Of each row. orjson finds the shortest digits ten times sooner than `str`, but has no infinity."""
    if rows.dtype.kind not in "fiu" or np.isinf(rows).any():
        return [",".join(map(str, row)) for row in rows.tolist()]
    numbers = np.ascontiguousarray(rows, float if rows.dtype.kind == "f" else rows.dtype.name)
    text = orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].decode()
    return (text.replace("null", "nan") if np.isnan(numbers).any() else text).split("],[")


@contextmanager
def _table_file(path: Path, names: Iterable[str]) -> Iterator[TextIO]:
    with atomic_file(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as text:
        csv.writer(text, lineterminator="\n").writerow(names)
        yield text


def write_table(path: Path, columns: Mapping[str, Array]) -> None:
    """Columns of equal length, under their names."""
    with _table_file(path, columns) as text:
        write_rows(text, list(columns.values()))


def column_of_sides(mesh: Mesh) -> dict[str, Array]:
    """If it is of both hemispheres. Then a table reads back on a mesh that has them in the other order."""
    sides, counts = (
        [side_of(file.structure) or "" for file in mesh.files],
        [each.vertex_count for each in mesh.files],
    )
    return {"hemi": np.repeat(sides, counts)} if sorted(sides) == [*CORTEX] else {}


def write_csv(path: Path, series: Series, report: Report = silent) -> None:
    """One row for each time and each vertex of the file."""
    vertices, count = series.mesh.as_in_file.vertices, len(series.times)
    extras = [name for name in ("growth", "obstacles") if name in series.fields]
    sides = column_of_sides(series.mesh)
    names = [*SERIES_COLUMNS, *extras, *series.totals, *sides]
    with _table_file(path, names) as text:
        for done, (time, frame) in enumerate(series.in_file_order(report)):
            place = [np.full(len(vertices), time), np.arange(len(vertices)), *vertices.T]
            values = [frame["density"], *frame["velocity"].T, frame["potential"]]
            values += [frame[name] for name in extras]
            values += [np.full(len(vertices), total(time)) for total in series.totals.values()]
            write_rows(text, [*place, *values, *sides.values()], step_of(report, done, count))


def csv_text(rows: Rows) -> str:
    """Numbers have every digit. Text that a spreadsheet would run or convert gets an apostrophe in front."""
    text = io.StringIO()
    # Quotes keep a semicolon or a tab, which some spreadsheets split at, from starting a new cell.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(map(_cells, rows))
    return text.getvalue()


def write_spreadsheet(path: Path, rows: Rows) -> None:
    text = csv_text(rows)
    with atomic_file(path) as temporary:
        # Excel takes a file for UTF-8 only by its byte order mark.
        temporary.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def _cells(row: Sequence[str | float]) -> list[str | float]:
    return [f"'{cell}" if isinstance(cell, str) and _NOT_READ_AS_TEXT.match(cell) else cell for cell in row]
