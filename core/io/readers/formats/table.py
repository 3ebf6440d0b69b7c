"""A table: which way its values run. `table_cells` reads it, and `table_columns` makes the fields."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from core.arrays import Floats
from core.errors import DensityError, MisfitError, listing
from core.geometry.outliers import without_fill
from core.geometry.placement import describe_counts
from core.geometry.placements.globe import are_degrees
from core.io.readers.array_fields import array_fields, fits
from core.io.readers.column_names import (
    ANY_INDEX,
    LEFT_BY_PANDAS,
    REGION,
    numbers_after_prefix,
    whole_numbers,
)
from core.io.readers.fields import Field, FieldSet
from core.io.readers.formats.table_cells import (
    Cells,
    Row,
    is_index,
    is_text,
    is_value,
    numbers_in,
    read_cells,
)
from core.io.readers.formats.table_columns import Column, column_fields, has_positions
from core.io.readers.formats.table_groups import by_hemisphere, long_form
from core.io.readers.input_file import InputFile
from core.io.readers.locations import ByRegion, InOrder
from core.io.readers.region_values import regions_called
from core.io.readers.target import Target

_MOST_LABELS = 12
"""Columns that describe a row, such as its subject and session, beside its values."""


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


def _fields(cells: Cells, target: Target) -> FieldSet:
    read = partial(_fields, target=target)
    if found := by_hemisphere(cells, target, read) or long_form(cells, target, read):
        return found
    if has_positions(cells.names, len(cells.body), target):
        return column_fields(_columns(cells), target)
    if target.corner and (found := _as_array(cells, target)):
        return found
    for count in target.counts:
        if found := _for_each_of(count, cells, target):
            return found
    if empty := _empty_rows(cells, target):
        filled, lines = dict(zip(cells.lines, cells.body, strict=True)), sorted([*cells.lines, *empty])
        body = [filled.get(line, [""] * cells.width) for line in lines]
        return column_fields(_columns(replace(cells, body=body, lines=lines)), target)
    if found := _by_region(cells, target) or _as_array(cells, target):
        return found
    if len(cells.body) < 3 <= cells.width:  # No mesh has so few vertices.
        first = int(is_text(cells.column(0)))
        return _in_rows(cells, range(first, cells.width), target)
    if cells.width > _MOST_LABELS:
        raise MisfitError(
            f"it is a table of {len(cells.body)} × {cells.width}, but {target.mesh.name} has "
            f"{describe_counts(target.mesh)}. Give a row or a column for each vertex or face."
        )
    return column_fields(_columns(cells), target)


def _columns(cells: Cells) -> list[Column]:
    lines = np.array(cells.lines)
    return [Column(name, f"column {k + 1}", cells.column(k), lines) for k, name in enumerate(cells.names)]


def _for_each_of(count: int, cells: Cells, target: Target) -> FieldSet | None:
    """If `count` values run down the columns, along the rows, or fill a grid."""
    height, width, first = len(cells.body), cells.width, cells.body[0][: cells.width]
    if height == count:
        return column_fields(_columns(cells), target)
    if width > 2 and (found := _along_rows(count, cells, target)):
        return found
    above, line = cells.above or ((), 0)
    if width > 2 and (height + 1) * width == count and sum(map(is_value, above)) > 1:
        return _grid(replace(cells, body=[above, *cells.body], lines=[line, *cells.lines]))  # A bad cell.
    is_labelled = above and all(above) and not any(map(is_value, above))
    if height * width == count and not is_labelled and (width > 2 or count in target.counts[:2]):
        return _grid(cells)
    if width > 2 and height * (width - 1) == count and _is_framed(cells):
        return _grid(replace(cells, body=[row[1:] for row in cells.body], width=width - 1))
    are_names = not cells.header and all(cell.isdigit() for cell in first) and len(set(first)) == width > 1
    if height == count + 1 and are_names and not all(cell.isdigit() for row in cells.body for cell in row):
        found = column_fields(_columns(_under_first_row(cells)), target)
        warnings = ["its first row is taken for the names of the columns."] * (
            not is_index(first, ordered=True)
        )
        return replace(found, fields=[field.warning(*warnings) for field in found.fields])
    return None


def _under_first_row(cells: Cells) -> Cells:
    return replace(
        cells, header=list(cells.body[0][: cells.width]), body=cells.body[1:], lines=cells.lines[1:]
    )


def _is_framed(cells: Cells) -> bool:
    """By the numbers of its rows and columns, as pandas saves a grid."""
    return bool(cells.header) and all(
        is_index(each, ordered=True) for each in (cells.header[1:], cells.column(0))
    )


def _grid(cells: Cells) -> FieldSet:
    shape, lines = (len(cells.body), cells.width), np.repeat(cells.lines, cells.width)
    numbers = partial(numbers_in, [cell for row in cells.body for cell in row[: cells.width]], lines)
    return FieldSet([Field("column 1", numbers, location=InOrder(shape=shape), lines=lines)])


def _along_rows(
    count: int, cells: Cells, target: Target, location: ByRegion | None = None
) -> FieldSet | None:
    """The values are under a header that numbers them, or else after the columns that label the rows."""
    if not 0 <= (extra := cells.width - count) <= _MOST_LABELS:
        return None
    for headed in [cells] if cells.header else [_under_first_row(cells)] * (len(cells.body) > 1):
        for first in range(extra + 1):
            if numbering := _numbering(headed.header[first : first + count]):
                return _in_rows(headed, range(first, first + count), target, location, numbering)
        if any(
            _numbering(headed.header[first:])
            for first in range(extra + 1, min(_MOST_LABELS, cells.width - 2))
        ):
            return None  # It numbers too few, and the labels must not fill up the row.
    places = [
        k for k in range(cells.width) if k in range(max(extra, 1), count) or not is_text(cells.column(k))
    ]
    ids, places = places[: max(len(places) - count, 0)], places[max(len(places) - count, 0) :]
    rows = [
        tuple(row[k] for k in range(cells.width) if k not in places[:1] and k < places[0])
        for row in cells.body
    ]
    are_ids = all(cell.isdigit() for k in ids for cell in cells.column(k)) and (
        bool(cells.header) or len(set(rows)) == len(rows) > 1
    )
    if len(places) < count or (ids and not are_ids):
        return None
    found = _in_rows(cells, places, target, location)
    warning = (
        f"it has {len(ids)} more numbers in a row than {count}. The first are taken for the row's label."
    )
    return replace(
        found, fields=[each.warning(*[warning] * bool(ids and not cells.header)) for each in found.fields]
    )


def _numbering(names: Row) -> list[str] | None:
    """The numbers in 0, 1, 2 … or V1, V2, V3 …, if they count all the names, in any order."""
    numbers = numbers_after_prefix(names)
    return numbers if numbers and is_index(numbers, ordered=False) else None


def _in_rows(
    cells: Cells,
    places: range | list[int],
    target: Target,
    location: ByRegion | None = None,
    numbering: list[str] | None = None,
) -> FieldSet:
    """Each row is a field, of the columns at `places`. The others name it, unless they hold other numbers."""
    others = {k: cells.column(k) for k in sorted(set(range(cells.width)) - set(places))}
    labels = [own for own in others.values() if is_text(own) or whole_numbers(own)]
    unused = [cells.names[k] or f"column {k + 1}" for k, own in others.items() if own not in labels]
    labels = [own for own in labels if not is_index(own, ordered=True)]
    columns = [
        Column(
            " ".join(label[number] for label in labels),
            f"row {number + 1}",
            [row[k] for k in places],
            np.full(len(places), line),
        )
        for number, (row, line) in enumerate(zip(cells.body, cells.lines, strict=True))
    ]
    if location and cells.header:
        location, numbering = ByRegion(tuple(cells.header[k] for k in places)), None
    if numbering:
        columns.insert(0, Column("index", "", numbering, columns[0].lines))
    found = column_fields(columns, target, location)
    skipped = [f"it has numbers beside the values, which are left out: {listing(unused)}."] * bool(unused)
    fields = [replace(field, lines=None) if len(columns) > 1 else field for field in found.fields]
    return FieldSet(fields, (*found.skipped, *skipped))


def _empty_rows(cells: Cells, target: Target) -> list[int]:
    """An empty cell of a lone column is saved as a blank line. Those count if they make the rows fit."""
    filled, blanks = cells.lines, cells.blanks
    leading = [line for line in blanks if line < filled[-1]]
    inner = [line for line in leading if line > filled[0]]
    return next((each for each in (blanks, leading, inner) if len(filled) + len(each) in target.counts), [])


def _by_region(cells: Cells, target: Target) -> FieldSet | None:
    """If the header or a column names regions, or the rows or the columns are as many as those."""
    if target.regions is None:
        return None
    if not cells.header and _starts_with_regions(cells, target):
        cells = _under_first_row(cells)
    columns = _columns(cells)
    keys = [column for column in columns if any(map(_is_word, column.cells))] + _numberings(columns, target)
    counts = [sum(map(bool, regions_called(column.cells, target))) for column in keys]
    named = max(counts, default=0)
    places = [k for k, column in enumerate(columns) if not is_text(column.cells)]
    found = regions_called([cells.names[k] for k in places], target) if cells.header and places else []
    if sum(map(bool, found)) > named:
        while not found[0] and all(cell.isdigit() for cell in columns[places[0]].cells):  # Subjects' numbers.
            places, found = places[1:], found[1:]
        return _in_rows(cells, places, target, ByRegion())
    if named:
        down: Column | None = keys[counts.index(named)]
    else:  # Numbers give an order, and unknown names only a warning.
        down = next(iter(_numberings(columns, target) + [key for key in keys if is_text(key.cells)]), None)
        if down and is_index(down.cells, ordered=True):
            down = next((key for key in keys if is_text(key.cells)), down)
    if named or len(cells.body) - bool(down and "-1" in down.cells) in target.region_counts:
        values = [column for column in columns if column is not down]
        return column_fields(values, target, ByRegion(tuple(down.cells) if down else ()))
    found_rows = (_along_rows(count, cells, target, ByRegion()) for count in target.region_counts)
    return next(filter(None, found_rows), None)


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_value(cell)


def _starts_with_regions(cells: Cells, target: Target) -> bool:
    """Whether the first row is the atlas's numbers, above values that are no whole numbers."""
    first = [cell for cell in cells.body[0] if cell.isdecimal()]
    if len(set(first)) < max(len(first), cells.width - 1, 3) or not all(regions_called(first, target)):
        return False
    return any(whole_numbers([*filter(is_value, row)]) is None for row in cells.body[1:])


def _numberings(columns: list[Column], target: Target) -> list[Column]:
    """The columns that may hold the regions' numbers, the likeliest first."""
    whole = [each for each in columns if whole_numbers(each.cells) and len(columns) > 1]
    distinct = [each for each in whole if len(set(each.cells)) == len(each.cells) > 1]
    return [
        *(each for each in whole if REGION.fullmatch(each.name)),
        *(each for each in distinct if ANY_INDEX.fullmatch(each.name)),
        *(
            each
            for each in distinct
            if each is columns[0]
            and LEFT_BY_PANDAS.fullmatch(each.name)
            and (
                columns[1].name
                or is_index(each.cells, ordered=False)
                or all(regions_called(each.cells, target))
            )
        ),
    ]


def _as_array(cells: Cells, target: Target) -> FieldSet | None:
    """Bare numbers may be points; or a grid of the globe, perhaps under and beside its coordinates."""
    headed = cells if cells.header or is_value(cells.body[0][0]) else _under_first_row(cells)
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
