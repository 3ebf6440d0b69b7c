"""Tables of values by region: finding the header or the column that names or numbers the regions."""

from dataclasses import replace

from core.io.readers.fields.array_fields import runs_along_rows
from core.io.readers.fields.column_names import ANY_INDEX, LEFT_BY_PANDAS, REGION, whole_numbers
from core.io.readers.fields.fields import MOST_MAPS, FieldSet
from core.io.readers.fields.locations import ByRegion
from core.io.readers.fields.region_values import regions_called
from core.io.readers.fields.target import Target
from core.io.readers.formats.tables.cells import is_index, is_text, is_value
from core.io.readers.formats.tables.columns import Column, column_fields, columns_of
from core.io.readers.formats.tables.rows import along_rows, in_rows
from core.io.readers.formats.tables.table import Table


def by_region(table: Table, target: Target) -> FieldSet | None:
    """If the header or a column names regions, or the rows or the columns are as many as those."""
    if target.regions is None or max(table.height, table.width) > MOST_MAPS:
        return None
    if not table.header and _starts_with_regions(table, target):
        table = replace(table.under_first_row(), first_row=1)
    columns = columns_of(table)
    numberings = _numberings(columns, target)
    keys = [column for column in columns if any(map(_is_word, column.cells))] + numberings
    counts = [sum(map(bool, regions_called(column.cells, target))) for column in keys]
    named = max(counts, default=0)
    places = [k for k, column in enumerate(columns) if not is_text(column.cells)]
    found = regions_called([table.names[k] for k in places], target) if table.header and places else []
    if (above := sum(map(bool, found))) > named or (above == named > 0 and runs_along_rows(target)):
        while not found[0] and all(cell.isdigit() for cell in columns[places[0]].cells):  # Subjects' numbers.
            places, found = places[1:], found[1:]
        return in_rows(table, places, target, ByRegion())
    if named:
        down: Column | None = keys[counts.index(named)]
    else:  # Numbers give an order, and unknown names only a warning.
        down = next(iter(numberings + [key for key in keys if is_text(key.cells)]), None)
        if down and is_index(down.cells, ordered=True):
            down = next((key for key in keys if is_text(key.cells)), down)
    in_order = (along_rows(count, table, target, ByRegion()) for count in target.region_counts)
    across = None if named else next(filter(None, in_order), None)
    is_down = table.height - bool(down and "-1" in list(down.cells)) in target.region_counts
    if named or (is_down and not (across and runs_along_rows(target))):
        values = [column for column in columns if column is not down]
        content = column_fields(values, target, ByRegion(tuple(down.cells) if down else ()))
        if down and whole_numbers(down.cells) and not _is_called_a_numbering(down):
            return content.warning(
                f"{down.name!r} holds the numbers of the regions, and is taken to name them."
            )
        return content
    return across


def _is_called_a_numbering(column: Column) -> bool:
    return any(pattern.fullmatch(column.name) for pattern in (REGION, ANY_INDEX, LEFT_BY_PANDAS))


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_value(cell)


def _starts_with_regions(table: Table, target: Target) -> bool:
    """Whether the first row is the atlas's numbers, above values that are no whole numbers."""
    first = [cell for cell in table.body[0] if cell.isdecimal()]
    if len(set(first)) < max(len(first), table.width - 1, 3) or not all(regions_called(first, target)):
        return False
    return whole_numbers([*filter(is_value, table.body[1:])]) is None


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
