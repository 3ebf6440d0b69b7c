"""A table that gives the group of each of many densities, and perhaps its subject."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from core.errors import SettingsError, listing
from core.io.readers.files.input_file import naming, read_input
from core.io.readers.files.text import as_utf8, decoded
from core.names import composed

_MISSING = "", "na", "n/a", "#n/a", "nan"
_FORM = "Give a line for each density, with its label and its group."
_SUBJECT = re.compile(r"(subject|participant)([ _.-]?id)?", re.IGNORECASE)
_Row = dict[int, str]
"""The cells that are not empty, by their column."""


class Grouping(NamedTuple):
    groups: list[str | None]
    subjects: list[str | None] | None = None


def read_groups(path: Path, labels: Sequence[str], field: str | None = None) -> Grouping:
    """Rows of a label and a group, in any order. Rows for other densities are passed over.

    Among more columns, the header says which has the groups: it is `field`, or else "group".
    """
    with naming(path, SettingsError):
        lines = decoded(as_utf8(read_input(path).data)).splitlines()
        lines, labels = [composed(line) for line in lines if line.strip(" \t,;")], [*map(composed, labels)]
        if repeated := [label for label, count in Counter(labels).items() if count > 1]:
            raise SettingsError(f"several densities have the label {listing(repeated, 6)}. Rename them.")
        # Our own CSV files put an apostrophe before a label that looks like a number.
        label_of = {f"'{label}": label for label in labels} | {label: label for label in labels}
        rows, key = _split(lines, label_of)
        own = [(label_of[row[key]], row) for row in rows if row.get(key) in label_of]
        if absent := sorted({*labels} - {label for label, _ in own}, key=labels.index):
            raise SettingsError(f"it has no line for {listing(absent, 6)}. {_FORM}")
        header = {} if rows[0].pop(key, None) in label_of else rows[0]
        group, subject = _columns(header, {column for _, row in own for column in row} - {key}, field)
        return Grouping(
            _cells(own, group, labels, "groups"),
            None if subject is None else _cells(own, subject, labels, "subjects"),
        )


def _split(lines: list[str], label_of: dict[str, str]) -> tuple[list[_Row], int]:
    """The rows, and the column of the labels, by the delimiter that finds the most of them."""
    best: tuple[int, list[_Row], int] = 0, [], 0
    for delimiter in ",;\t ":
        try:
            cells = [*csv.reader(lines, delimiter=delimiter, skipinitialspace=True)]
        except csv.Error:
            continue
        rows = [{column: cell.strip() for column, cell in enumerate(row) if cell.strip()} for row in cells]
        found = {(column, label_of[cell]) for row in rows for column, cell in row.items() if cell in label_of}
        for column, count in sorted(Counter(column for column, _ in found).items()):
            if count > best[0]:
                best = count, rows, column
    return best[1:]


def _columns(header: _Row, filled: set[int], field: str | None) -> tuple[int, int | None]:
    """Those of the groups and of the subjects. `filled` are the columns beside the labels."""
    if len(filled) > 1 and max(filled) > max(header, default=0):
        raise SettingsError(
            f"it has {len(filled) + 1} columns, and no header for them all. Add a line that calls one "
            "'group', and for a paired test another 'subject'."
        )
    subjects = [column for column in sorted(filled) if _SUBJECT.fullmatch(header.get(column, ""))]
    wanted = composed(field or "group").casefold()
    groups = [column for column, name in header.items() if name.casefold() == wanted]
    if not (groups or field):
        groups = [*(filled - {*subjects} or filled)]
    if len(groups) != 1:
        lack = f"no single column {field!r}" if field else "no single column 'group'"
        names = listing(header[column] for column in sorted(filled) if column in header)
        remedy = f"Choose from {names}, with --groups-field NAME." if names else _FORM
        raise SettingsError(f"it has {lack}. {remedy}")
    return groups[0], next((column for column in subjects if column != groups[0]), None)


def _cells(rows: list[tuple[str, _Row]], column: int, labels: Sequence[str], noun: str) -> list[str | None]:
    found: dict[str, str] = {}
    for label, row in rows:
        if found.setdefault(label, row.get(column, "")) != row.get(column, ""):
            raise SettingsError(f"it gives {label!r} two {noun}. {_FORM}")
    return [None if found[label].lower() in _MISSING else found[label] for label in labels]
