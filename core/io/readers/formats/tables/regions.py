"""Tables of values by region: finding the header or the column that names or numbers the regions."""

from dataclasses import replace

from core.io.readers.fields.column_names import ANY_INDEX, LEFT_BY_PANDAS, REGION, whole_numbers
from core.io.readers.fields.fields import FieldSet
from core.io.readers.fields.locations import ByRegion
from core.io.readers.fields.region_values import regions_called
from core.io.readers.fields.target import Target
from core.io.readers.formats.tables.cells import TableCells, is_index, is_text, is_value
from core.io.readers.formats.tables.columns import Column, column_fields, columns_of
from core.io.readers.formats.tables.rows import along_rows, in_rows


def by_region(cells: TableCells, target: Target) -> FieldSet | None:
    """If the header or a column names regions, or the rows or the columns are as many as those."""
    if target.regions is None:
        return None
    if not cells.header and _starts_with_regions(cells, target):
        cells = cells.under_first_row()
    columns = columns_of(cells)
    numberings = _numberings(columns, target)
    keys = [column for column in columns if any(map(_is_word, column.cells))] + numberings
    counts = [sum(map(bool, regions_called(column.cells, target))) for column in keys]
    named = max(counts, default=0)
    places = [k for k, column in enumerate(columns) if not is_text(column.cells)]
    found = regions_called([cells.names[k] for k in places], target) if cells.header and places else []
    if sum(map(bool, found)) > named:
        while not found[0] and all(cell.isdigit() for cell in columns[places[0]].cells):  # Subjects' numbers.
            places, found = places[1:], found[1:]
        return in_rows(cells, places, target, ByRegion())
    if named:
        down: Column | None = keys[counts.index(named)]
    else:  # Numbers give an order, and unknown names only a warning.
        down = next(iter(numberings + [key for key in keys if is_text(key.cells)]), None)
        if down and is_index(down.cells, ordered=True):
            down = next((key for key in keys if is_text(key.cells)), down)
    if named or len(cells.body) - bool(down and "-1" in down.cells) in target.region_counts:
        values = [column for column in columns if column is not down]
        content = column_fields(values, target, ByRegion(tuple(down.cells) if down else ()))
        if down and whole_numbers(down.cells) and not _is_called_a_numbering(down):
            warning = f"{down.name!r} holds the numbers of the regions, and is taken to name them."
            return replace(content, fields=[field.warning(warning) for field in content.fields])
        return content
    found_rows = (along_rows(count, cells, target, ByRegion()) for count in target.region_counts)
    return next(filter(None, found_rows), None)


def _is_called_a_numbering(column: Column) -> bool:
    return any(pattern.fullmatch(column.name) for pattern in (REGION, ANY_INDEX, LEFT_BY_PANDAS))


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_value(cell)


def _starts_with_regions(cells: TableCells, target: Target) -> bool:
    """Whether the first row is the atlas's numbers, above values that are no whole numbers."""
    first = [cell for cell in cells.body[0] if cell.isdecimal()]
    if len(set(first)) < max(len(first), cells.width - 1, 3) or not all(regions_called(first, target)):
        return False
    return any(whole_numbers([*filter(is_value, row)]) is None for row in cells.body[1:])


def _numberings(columns: list[Column], target: Target) -> list[Column]:
    """The columns that may hold the regions' numbers, the likeliest first."""
    whole = [each for each in columns if whole_numbers(each.cells) and len(columns) > 1]
    distinct = [each for each in whole if len(set(each.cells)) == len(each.cells) > 1]
    first = columns[0]
    is_most = target.regions and 2 * len(first.cells) > len({*target.regions.numbers})
    found = [each for each in whole if REGION.fullmatch(each.name)]
    found += [each for each in distinct if ANY_INDEX.fullmatch(each.name)]
    if first in distinct and LEFT_BY_PANDAS.fullmatch(first.name):
        is_an_index = columns[1].name or is_index(first.cells, ordered=False)
        if is_an_index or all(regions_called(first.cells, target)):
            found.append(first)
    found += [each for each in distinct if each.name and is_most and all(regions_called(each.cells, target))]
    return found
