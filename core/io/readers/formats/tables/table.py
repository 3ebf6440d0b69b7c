"""Text tables, and their orientation. `table_cells` parses one, and `table_columns` makes the fields."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from core.arrays import Floats
from core.errors import DensityError, MisfitError
from core.io.readers.fields.array_fields import array_fields, fits
from core.io.readers.fields.fields import Field, FieldSet
from core.io.readers.fields.locations import InOrder
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.formats.tables.cells import (
    TableCells,
    is_index,
    is_text,
    is_value,
    numbers_in,
    read_cells,
)
from core.io.readers.formats.tables.columns import column_fields, columns_of, has_positions
from core.io.readers.formats.tables.groups import by_hemisphere, long_form
from core.io.readers.formats.tables.regions import by_region
from core.io.readers.formats.tables.rows import MOST_LABELS, along_rows, in_rows
from core.values.outliers import without_fill
from core.values.placement import describe_counts
from core.values.placements.globe import are_degrees


def read_table(file: InputFile, target: Target) -> FieldSet:
    cells = read_cells(file.data)
    file.report(0.5)
    content = _fields(cells, target)
    if (fill := cells.fill) is None:
        return content
    fields = [replace(each, numbers=partial(_filled, each, fill)) for each in content.fields]
    return replace(content, fields=fields)


def _filled(field: Field, fill: float) -> Floats:
    return without_fill(field.numbers(), fill)


def _fields(cells: TableCells, target: Target) -> FieldSet:
    read = partial(_fields, target=target)
    if found := long_form(cells, target, read) or by_hemisphere(cells, target, read):
        return found
    if has_positions(cells.names, len(cells.body), target):
        return column_fields(columns_of(cells), target)
    if target.corner and (found := _as_array(cells, target)):
        return found
    for count in target.counts:
        if found := _for_each_of(count, cells, target):
            return found
    if empty := _empty_rows(cells, target):
        filled, lines = dict(zip(cells.lines, cells.body, strict=True)), sorted([*cells.lines, *empty])
        body = [filled.get(line, [""] * cells.width) for line in lines]
        return column_fields(columns_of(replace(cells, body=body, lines=lines)), target)
    if found := by_region(cells, target) or _as_array(cells, target):
        return found
    if len(cells.body) < 3 <= cells.width:  # No mesh has so few vertices.
        first = int(is_text(cells.column(0)))
        return in_rows(cells, range(first, cells.width), target)
    if cells.width > MOST_LABELS:
        raise MisfitError(
            f"it is a table of {len(cells.body)} × {cells.width}, but {target.mesh.name} has "
            f"{describe_counts(target.mesh)}. Give a row or a column for each vertex or face."
        )
    return column_fields(columns_of(cells), target)


def _for_each_of(count: int, cells: TableCells, target: Target) -> FieldSet | None:
    """If `count` values run down the columns, along the rows, or fill a grid."""
    height, width, first = len(cells.body), cells.width, cells.body[0][: cells.width]
    if height == count:
        return column_fields(columns_of(cells), target)
    if width > 2 and (found := along_rows(count, cells, target)):
        return found
    above, line = cells.above or ((), 0)
    if width > 2 and (height + 1) * width == count and sum(map(is_value, above)) > 1:
        return _grid(replace(cells, body=[above, *cells.body], lines=[line, *cells.lines]))  # A bad cell.
    is_labelled = above and all(above[1:]) and not any(map(is_value, above))
    if height * width == count and not is_labelled and (width > 2 or count in target.counts[:2]):
        return _grid(cells)
    if width > 2 and height * (width - 1) == count and _is_framed(cells):
        return _grid(replace(cells, body=[row[1:] for row in cells.body], width=width - 1))
    are_names = not cells.header and all(cell.isdigit() for cell in first) and len(set(first)) == width > 1
    if height == count + 1 and are_names and not all(cell.isdigit() for row in cells.body for cell in row):
        found = column_fields(columns_of(cells.under_first_row()), target)
        if is_index(first, ordered=True):
            return found
        warning = "its first row is taken for the names of the columns."
        return replace(found, fields=[field.warning(warning) for field in found.fields])
    return None


def _is_framed(cells: TableCells) -> bool:
    """By the numbers of its rows and columns, as pandas saves a grid."""
    frame = cells.header[1:], cells.column(0)
    return bool(cells.header) and all(is_index(each, ordered=True) for each in frame)


def _grid(cells: TableCells) -> FieldSet:
    shape, lines = (len(cells.body), cells.width), np.repeat(cells.lines, cells.width)
    numbers = partial(numbers_in, [cell for row in cells.body for cell in row[: cells.width]], lines)
    return FieldSet([Field("column 1", numbers, location=InOrder(shape=shape), lines=lines)])


def _empty_rows(cells: TableCells, target: Target) -> list[int]:
    """An empty cell of a lone column is saved as a blank line. Those count if they make the rows fit."""
    filled, blanks = cells.lines, cells.blanks
    leading = [line for line in blanks if line < filled[-1]]
    inner = [line for line in leading if line > filled[0]]
    return next((each for each in (blanks, leading, inner) if len(filled) + len(each) in target.counts), [])


def _as_array(cells: TableCells, target: Target) -> FieldSet | None:
    """Bare numbers may be points; or a grid of the globe, perhaps under and beside its coordinates."""
    headed = cells if cells.header or is_value(cells.body[0][0]) else cells.under_first_row()
    if cells.width < 2 or not (headed.body and (target.sphere or (cells.width <= 4 and not cells.header))):
        return None
    with suppress(DensityError):
        lines = np.repeat(headed.lines, cells.width)
        array = numbers_in([cell for row in headed.body for cell in row[: cells.width]], lines)
        array, axes = array.reshape(-1, cells.width), None
        if headed.header:
            is_framed = not is_value(headed.header[0])
            top, side = numbers_in(headed.header[is_framed:], lines[: cells.width - is_framed]), array[:, 0]
            array, is_counted = array[:, is_framed:], (top == np.arange(len(top))).all()
            if is_framed and not (is_counted and (side == np.arange(len(side))).all()):
                array, axes = (array.T, (top, side)) if np.abs(side).max() > 90 else (array, (side, top))
            if not (are_degrees(*axes) if axes else is_counted):
                return None
        if fits(array, target, axes):
            return FieldSet(array_fields(array, target, axes=axes))
    return None
