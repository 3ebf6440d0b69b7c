"""Comma-separated tables, with every digit that a number needs to read back the same."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from core.arrays import Array
from core.geometry.sides import CORTEX, side_of
from core.io.atomic import atomic_file
from core.io.writers.series import Series
from core.reporting import Report, part_of, silent

BLOCK = 4096
SERIES_COLUMNS = (
    *("time", "vertex", "x", "y", "z"),
    *("density", "velocity_x", "velocity_y", "velocity_z", "potential"),
)


def write_rows(text: TextIO, columns: Sequence[Array], report: Report = silent) -> None:
    count = max(map(len, columns), default=0)
    for start in range(0, count, BLOCK):
        report(start / count)
        cells = (map(str, np.asarray(column[start : start + BLOCK]).tolist()) for column in columns)
        text.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


@contextmanager
def _table_file(path: Path, names: Iterable[str]) -> Iterator[TextIO]:
    with atomic_file(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as text:
        csv.writer(text, lineterminator="\n").writerow(names)
        yield text


def write_table(path: Path, columns: Mapping[str, Array]) -> None:
    """Numeric columns of equal length, under their names."""
    with _table_file(path, columns) as text:
        write_rows(text, list(columns.values()))


def write_csv(path: Path, series: Series, report: Report = silent) -> None:
    """One row for each time and each vertex of the file."""
    vertices, count = series.mesh.as_in_file.vertices, len(series.times)
    extras = [name for name in ("growth", "obstacles") if name in series.frame(series.times[0]).fields]
    files, sides = series.mesh.files, [side_of(file.structure) or "" for file in series.mesh.files]
    hemi = [np.repeat(sides, [file.vertex_count for file in files])] if sorted(sides) == [*CORTEX] else []
    names = [*SERIES_COLUMNS, *extras, *series.totals, *["hemi"] * len(hemi)]
    with _table_file(path, names) as text:
        for done, (time, frame) in enumerate(series.in_file_order(report)):
            place = [np.full(len(vertices), time), np.arange(len(vertices)), *vertices.T]
            values = [
                frame.density,
                *frame.velocity.T,
                frame.potential,
                *(frame.fields[name] for name in extras),
            ]
            values += [np.full(len(vertices), total(time)) for total in series.totals.values()]
            write_rows(text, place + values + hemi, part_of(report, done / count, (done + 1) / count))
