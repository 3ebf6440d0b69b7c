"""The fields of a text table, whichever way its values run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from core.arrays import Array, Floats
from core.errors import DensityError
from core.geometry.globe_grid import are_degrees
from core.io.readers.fields.array_fields import are_points, array_fields, fits, misfit, runs_along_rows
from core.io.readers.fields.fields import Field, FieldSet
from core.io.readers.fields.locations import InOrder
from core.io.readers.fields.region_values import has_regions_above
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.formats.tables.cells import Cells, is_index, is_text, is_value
from core.io.readers.formats.tables.columns import (
    column_fields,
    columns_of,
    has_positions,
    is_called_index,
    numbers_the_rows,
)
from core.io.readers.formats.tables.groups import by_hemisphere, long_form
from core.io.readers.formats.tables.regions import by_region
from core.io.readers.formats.tables.rows import MOST_LABELS, along_rows, in_rows
from core.io.readers.formats.tables.table import Table, parse_table
from core.reporting import Report, part_of
from core.values.outliers import without_fill


def read_table(file: InputFile, target: Target) -> FieldSet:
    table = parse_table(file.data, target.counts, part_of(file.report, 0, 0.5))
    content = _fields(table, part_of(file.report, 0.5, 1), target)
    if (fill := table.fill) is None:
        return content
    fields = [replace(each, numbers=partial(_filled, each, fill)) for each in content.fields]
    return replace(content, fields=fields)


def _filled(field: Field, fill: float) -> Floats:
    return without_fill(field.numbers(), fill)


def _fields(table: Table, report: Report, target: Target) -> FieldSet:
    read = partial(_fields, target=target)
    if found := long_form(table, target, read, report) or by_hemisphere(table, target, read, report):
        return found
    if has_positions(table.names, table.height, target):
        return column_fields(columns_of(table), target)
    if (target.corner or (target.width is not None and not table.header)) and (
        found := _as_array(table, target)
    ):
        return found
    if table.height in target.counts and has_regions_above(table.header, target) and runs_along_rows(target):
        return by_region(table, target) or FieldSet([])
    for own, count in product(_with_empty_rows(table), target.counts):
        if (own is table or own.height - count in (0, 1)) and (found := _for_each_of(count, own, target)):
            return found
    if found := by_region(table, target) or _as_array(table, target):
        return found
    first = int(is_text(table.column(0)))
    if table.height == 1 and table.width > MOST_LABELS:  # It may be for one of the mesh's files.
        return in_rows(table, range(first, table.width), target)
    raise misfit((table.height, table.width), target)


def _for_each_of(count: int, table: Table, target: Target) -> FieldSet | None:
    """If `count` values run down the columns, along the rows, or fill a grid."""
    height, width = table.height, table.width
    is_down = height == count
    may_be_across = width > 2 and not (is_down and numbers_the_rows(table.names))
    if (
        may_be_across
        and (found := along_rows(count, table, target))
        and (not is_down or runs_along_rows(target))
    ):
        return found
    if is_down:
        return column_fields(columns_of(table), target)
    is_labelled = all(table.names[1:] or table.names) and not any(map(is_value, table.header))
    if height * width == count and not is_labelled and (width > 2 or count in target.counts[:2]):
        return _grid(table.body)
    if width > 2 and height * (width - 1) == count and _is_framed(table):
        return _grid(table.body[:, 1:])
    may_be_headed = height == count + 1 and not table.header and is_index(table.body[0], ordered=True)
    if may_be_headed and (width > 1 or not any(map(str.isdecimal, table.body[1:]))):
        return column_fields(columns_of(table.under_first_row()), target)  # pandas' names for them.
    return None


def _is_framed(table: Table) -> bool:
    """By the numbers of its rows and columns, as pandas saves a grid."""
    return all(is_index(each, ordered=True) for each in (table.header[1:], table.column(0)))


def _grid(cells: Cells) -> FieldSet:
    location = InOrder(shape=cells.starts.shape)
    return FieldSet([Field("column 1", cells.numbers, location=location, line_of=cells.line_of)])


def _with_empty_rows(table: Table) -> Iterator[Table]:
    """The ways to count its empty lines as rows, the likeliest first. Blank ones at the end never are."""
    body, blanks, has_cells = table.body, table.blanks, _empty_rows(table)
    leading = blanks[blanks < body.starts[-1, 0]]
    inner = leading[leading > body.starts[0, 0]]
    ways = has_cells, np.intersect1d(has_cells, leading), None, np.union1d(leading, has_cells), leading, inner
    for empty in ways:
        if empty is None:
            yield table
        elif len(empty):
            rows = np.searchsorted(body.starts[:, 0], empty)
            starts, sizes = np.insert(body.starts, rows, empty[:, None], 0), np.insert(body.sizes, rows, 0, 0)
            yield replace(table, body=replace(body, starts=starts, sizes=sizes))


def _empty_rows(table: Table) -> Array:
    """The empty lines that have cells, as "" and ,, have."""
    return table.blanks[~np.isin(np.frombuffer(table.body.text, np.uint8)[table.blanks], list(b" \r\n"))]


def _as_array(table: Table, target: Target) -> FieldSet | None:
    """Points, if the user says so; or a grid of the globe, perhaps under and beside its coordinates."""
    if target.width is not None and table.width <= MOST_LABELS:
        columns = [each for each in columns_of(table) if each.is_numeric]
        columns = [
            each for each in columns if not (table.header and is_called_index(each.name, or_unnamed=True))
        ]
        if are_points((table.height, len(columns)), target):
            return FieldSet(array_fields(np.column_stack([each.numbers() for each in columns]), target))
    headed = table if table.header or is_value(table.body[0, 0]) else table.under_first_row()
    if not (target.sphere and table.width > 1 and headed.height and (headed.header or target.corner)):
        return None
    is_bare = not table.header and table.height not in target.counts and table.width not in target.counts
    if is_bare and (table.has_empty_columns or len(_empty_rows(table))):
        raise DensityError(
            "it has empty rows or columns, which may or may not be a part of its grid. Write NaN there, or "
            "remove them."
        )
    if table.header and len(_empty_rows(table)):
        table = headed = next(_with_empty_rows(table))
    with suppress(DensityError):
        names = headed.header
        axes, is_framed = None, bool(names) and not (is_value(names[0]) or names[0] == "V1")
        is_from_r = names[is_framed:][:1] == ["V1"]
        top: Floats = (
            np.arange(len(names) - is_framed, dtype=float)
            if is_from_r
            else Cells.of(names[is_framed:]).numbers()
        )
        array = headed.body.numbers().reshape(-1, table.width)
        side, array, is_counted = array[:, 0], array[:, is_framed:], (top == np.arange(len(top))).all()
        if is_framed and not (is_from_r or (is_counted and (side == np.arange(len(side))).all())):
            array, axes = (array.T, (top, side)) if np.abs(side).max() > 90 else (array, (side, top))
        if (are_degrees(*axes) if axes else is_counted) and fits(array, target, axes):
            return FieldSet(array_fields(array, target, axes=axes))
    return None
