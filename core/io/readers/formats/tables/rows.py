"""A table with a map in each row, after the columns that label it."""

from dataclasses import replace

from core.errors import listing
from core.io.readers.fields.column_names import ANY_INDEX, LEFT_BY_PANDAS, numbers_after_prefix, whole_numbers
from core.io.readers.fields.fields import FieldSet, check_field_count
from core.io.readers.fields.locations import ByRegion
from core.io.readers.fields.target import Target
from core.io.readers.formats.tables.cells import Cells, is_index, is_text
from core.io.readers.formats.tables.columns import Column, column_fields
from core.io.readers.formats.tables.table import Row, Table

MOST_LABELS = 12
"""Columns that describe a row, such as its subject and session, beside its values."""


def along_rows(count: int, table: Table, target: Target, location: ByRegion | None = None) -> FieldSet | None:
    """The values are under a header that numbers them, or else after the columns that label the rows."""
    if not 0 <= (extra := table.width - count) <= MOST_LABELS:
        return None
    for headed in [table] if table.header else ([table.under_first_row()] if table.height > 1 else []):
        for first in range(extra + 1):
            if numbering := _numbering(headed.header[first : first + count]):
                return in_rows(headed, range(first, first + count), target, location, numbering)
        later_starts = range(extra + 1, min(MOST_LABELS, table.width - 2))
        if any(_numbering(headed.header[first:]) for first in later_starts):
            return None  # It numbers too few, and the labels must not fill up the row.
    surely_values = range(max(extra, 1), count)
    places = [k for k in range(table.width) if k in surely_values or not is_text(table.column(k))]
    ids, places = places[: max(len(places) - count, 0)], places[max(len(places) - count, 0) :]
    are_ids = not ids or (table.header and all(cell.isdigit() for k in ids for cell in table.column(k)))
    return in_rows(table, places, target, location) if are_ids and len(places) == max(count, 1) else None


def _numbering(names: Row) -> list[str] | None:
    """The numbers in 0, 1, 2 … or V1, V2, V3 …, if they count all the names, in any order."""
    numbers = numbers_after_prefix(names)
    return numbers if numbers and is_index(numbers, ordered=False) else None


def in_rows(
    table: Table,
    places: range | list[int],
    target: Target,
    location: ByRegion | None = None,
    numbering: list[str] | None = None,
) -> FieldSet:
    """Each row is a field, of the columns at `places`. The others name it, unless they hold other numbers."""
    check_field_count(table.height)
    others = {k: table.column(k) for k in sorted(set(range(table.width)) - set(places))}
    labelling = {k: own for k, own in others.items() if is_text(own) or whole_numbers(own)}
    unused = [table.names[k] or f"column {k + 1}" for k in others if k not in labelling]
    labels = [list(own) for k, own in labelling.items() if not _is_added_index(table.names[k], own)]
    values = table.body[:, places]
    columns = [
        Column(" ".join(label[number] for label in labels), f"row {number + table.first_row}", values[number])
        for number in range(table.height)
    ]
    if location and table.header:
        location, numbering = ByRegion(tuple(table.header[k] for k in places)), None
    if numbering:
        columns.insert(0, Column("index", "", Cells.of(numbering)))
    found = column_fields(columns, target, location)
    skipped = [f"it has numbers beside the values, which are left out: {listing(unused)}."] if unused else []
    if len(columns) > 1 and (last := columns[-1].name).lower() in ("total", "sum"):
        skipped.append(f"its last row, {last!r}, is read as a map too.")
    fields = [replace(field, line_of=None) if len(columns) > 1 else field for field in found.fields]
    return FieldSet(fields, (*found.skipped, *skipped))


def _is_added_index(name: str, cells: Row) -> bool:
    """Subjects may be numbered 1, 2, 3 too, but their column has a name of its own."""
    return bool(LEFT_BY_PANDAS.fullmatch(name) or ANY_INDEX.fullmatch(name)) and is_index(cells, ordered=True)
