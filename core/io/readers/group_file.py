"""A table that gives the group of each of many densities."""

import csv
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from core.errors import SettingsError, listing
from core.io.readers.files.input_file import naming, read_input
from core.io.readers.files.text import decoded

_MISSING = "", "na", "n/a", "#n/a", "nan"
_FORM = "Give a line for each density, with its label and its group."


def read_groups(path: Path, labels: Sequence[str]) -> list[str | None]:
    """Rows of a label and a group, in any order. A header, and rows for other densities, are passed over."""
    with naming(path, SettingsError):
        lines = [line for line in decoded(read_input(path).data).splitlines() if line.strip(" \t,;")]
        if repeated := [label for label, count in Counter(labels).items() if count > 1]:
            raise SettingsError(f"several densities have the label {listing(repeated, 6)}. Rename them.")
        rows = max((_rows(lines, delimiter) for delimiter in ",;\t "), key=lambda rows: _fit(rows, labels))
        found: dict[str, str] = {}
        for row in rows:
            if (label := _label(row[0], labels)) is None:
                continue
            if len(row) > 2:
                raise SettingsError(f"the line of {label!r} has {len(row)} columns. {_FORM}")
            if found.setdefault(label, "".join(row[1:])) != "".join(row[1:]):
                raise SettingsError(f"it gives {label!r} two groups. {_FORM}")
        if absent := [label for label in labels if label not in found]:
            raise SettingsError(f"it has no line for {listing(absent, 6)}. {_FORM}")
    return [None if found[label].lower() in _MISSING else found[label] for label in labels]


def _rows(lines: list[str], delimiter: str) -> list[list[str]]:
    """Without empty cells at their ends."""
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows = [[cell.strip() for cell in row] for row in reader]
    except csv.Error:
        return []
    for row in rows:
        while len(row) > 1 and not row[-1]:
            row.pop()
    return [row for row in rows if row]


def _fit(rows: list[list[str]], labels: Sequence[str]) -> int:
    return sum(len(row) > 1 and _label(row[0], labels) is not None for row in rows)


def _label(cell: str, labels: Sequence[str]) -> str | None:
    """Our own CSV files put an apostrophe before a label that looks like a number."""
    return next((each for each in (cell, cell.removeprefix("'")) if each in labels), None)
