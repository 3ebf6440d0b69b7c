"""Classifying the columns of a table as values, an index, or coordinates."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from core.arrays import Floats, Ints
from core.errors import DensityError, MisfitError, listing
from core.geometry.globe_grid import GlobeGrid
from core.io.readers.fields.array_fields import point_fields
from core.io.readers.fields.column_names import (
    ANY_INDEX,
    DENSITY_NAME,
    FACE_INDEX,
    LEFT_BY_PANDAS,
    SORTED_BY_INDEX,
    VERTEX_INDEX,
    axis_of,
    globe_names,
)
from core.io.readers.fields.fields import (
    Field,
    FieldSet,
    Priority,
    check_field_count,
    is_numbering,
    priority_of,
)
from core.io.readers.fields.locations import AtPositions, ByRegion, InOrder, Location, OnGlobe
from core.io.readers.fields.target import Target
from core.io.readers.formats.tables.cells import NUMBER, Cells, is_flag, is_index, is_text
from core.io.readers.formats.tables.table import Table
from core.values.readings import chosen_way

_SPARSEST_GRID = 5


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table; or one row, if the values run along the rows."""

    name: str
    place: str
    """What to call it if it has no name of its own: "column 3"."""
    cells: Cells

    @cached_property
    def is_numeric(self) -> bool:
        return any(map(NUMBER.fullmatch, self.cells)) and not is_text(self.cells)

    def numbers(self, rows: Ints | slice = slice(None)) -> Floats:
        return self._numbers[rows]

    @cached_property
    def _numbers(self) -> Floats:
        return self.cells.numbers()


def columns_of(table: Table) -> list[Column]:
    return [Column(name, f"column {k + 1}", table.column(k)) for k, name in enumerate(table.names)]


def numbers_the_rows(names: Sequence[str]) -> bool:
    return any(VERTEX_INDEX.fullmatch(name) or FACE_INDEX.fullmatch(name) for name in names)


def is_called_index(name: str, *, or_unnamed: bool = False) -> bool:
    is_left = or_unnamed and LEFT_BY_PANDAS.fullmatch(name)
    return bool(numbers_the_rows([name]) or ANY_INDEX.fullmatch(name) or is_left)


def has_positions(names: Sequence[str], height: int, target: Target) -> bool:
    return bool(_coordinates(names, height, target))


def column_fields(columns: list[Column], target: Target, location: Location | None = None) -> FieldSet:
    """`location` is for values by region, whose rows stay in their order."""
    check_field_count(len(columns))
    numeric, height = [each for each in columns if each.is_numeric], len(columns[0].cells) if columns else 0
    names = [column.name for column in columns]
    axes, uses = [] if location else [columns[k] for k in _coordinates(names, height, target)], Counter(names)
    if wrong := [axis.name for axis in axes if not axis.is_numeric]:
        raise DensityError(f"its column {wrong[0]!r} holds no numbers. Give each row its coordinates.")
    if axes and len(axes) == len(numeric) and height in target.counts and target.width is None:
        raise MisfitError(
            f"its columns {listing(axis.name for axis in axes)} could be points, or maps with a value for "
            "each vertex or face. Maps need other names.",
            ("width",),
        )
    is_for_each = location is None and (height in target.counts or not axes)
    indices = [each for each in numeric if each not in axes and _is_an_index(each, numeric, is_for_each)]
    if len(columns) > 1 and numeric == columns[:1] and is_index(numeric[0].cells, ordered=False):
        indices = numeric
    indices = [each for each in indices if not DENSITY_NAME.fullmatch(each.name)]
    flags = [each for each in numeric if is_flag(next(filter(NUMBER.fullmatch, each.cells)))]
    flags = flags if len(flags) + len(indices) + len(axes) < len(numeric) else []
    order = _order_of(indices if is_for_each else [], height)
    warnings: tuple[str, ...] = (SORTED_BY_INDEX,) if (np.diff(order) < 0).any() else ()
    if not (axes or (isinstance(location, ByRegion) and location.names)):
        _check_numberings([column for column in numeric if column not in indices], order, target)
    if location is None:
        location = InOrder("face" if any(FACE_INDEX.fullmatch(index.name) for index in indices) else None)

    def field_of(column: Column) -> Field:
        name = column.name if column.name and uses[column.name] == 1 else column.place
        numbers = partial(column.numbers, order)
        priority = Priority.RIVAL if len(numeric) > 1 and _is_a_count(column) else priority_of(name, numbers)
        if column in flags:
            priority = Priority.BYSTANDER
        line_of = partial(_line_of, column, order)
        return Field(name, numbers, priority, location, line_of=line_of, warnings=warnings)

    fields = [field_of(column) for column in numeric if column not in (*axes, *indices)]
    if indices and not fields and not axes and (words := [each for each in columns if is_text(each.cells)]):
        name, cell = words[-1].name or words[-1].place, words[-1].cells[0]
        raise DensityError(f"its column {name!r} has text like {cell[:24]!r}. Give numbers.")
    if axes:
        is_numbered = any(VERTEX_INDEX.fullmatch(index.name) for index in indices)
        fields = _with_positions(fields, axes, order, is_numbered, target)
    return FieldSet(fields, _skipped([column for column in columns if not column.is_numeric], flags))


def _line_of(column: Column, order: Ints, row: int) -> int:
    return column.cells.line_of(order[row])


def _is_a_count(column: Column) -> bool:
    return all(cell.removesuffix(".0").isdecimal() for cell in column.cells) and is_numbering(
        column.numbers()
    )


def _check_numberings(columns: list[Column], order: Ints, target: Target) -> None:
    for each in columns:
        if (
            len(columns) > 1
            and "rank" not in each.name.lower()
            and _is_a_count(each)
            and (np.diff(each.numbers(order)) < 0).any()
        ):
            question = (
                f"{each.name or each.place!r} numbers its rows in another order. If those are the vertices' "
                "numbers, call it 'vertex'. Or else take the rows as they stand"
            )
            chosen_way(target.ways, question, "in-order")


def _order_of(indices: list[Column], height: int) -> Ints:
    """An index of vertices or faces decides. Of others, one that is in order was added on saving."""
    own = [each for each in indices if numbers_the_rows([each.name])]
    orders = (np.argsort(index.numbers()) for index in (own or indices)[::-1])
    return next((order for order in orders if (np.diff(order) < 0).any()), np.arange(height))


def _is_an_index(column: Column, numeric: list[Column], is_for_each: bool) -> bool:
    """`is_for_each` says that there is a row for each vertex or face, so that an index must number those."""
    is_called, is_unnamed = is_called_index(column.name), bool(LEFT_BY_PANDAS.fullmatch(column.name))
    is_first = column is numeric[0] and (is_for_each or is_unnamed)
    is_second = column in numeric[1:2] and is_unnamed and bool(column.name)
    if not (is_called or (len(numeric) > 1 and (is_first or is_second))):
        return False
    if is_index(column.cells, ordered=not (is_called or is_unnamed)):
        return True
    if is_for_each and is_called and len(numeric) > 1 and all(cell.isdigit() for cell in column.cells):
        raise DensityError(
            f"its column {column.name!r} does not number {len(column.cells):,} rows once each, from 0 or 1. "
            "Give one line for each vertex or face."
        )
    return False


def _coordinates(names: Sequence[str], height: int, target: Target) -> list[int]:
    """The places of x, y and z; of x and y, for a flat mesh; or of the latitude and the longitude."""
    axes = [axis_of(name) for name in names]
    if all(axes.count(axis) == 1 for axis in range(3)):
        return [axes.index(axis) for axis in range(3)]
    if target.level is not None and axes.count(0) == axes.count(1) == 1:
        return [axes.index(0), axes.index(1)]
    if (found := globe_names(names)) and (
        target.sphere or (target.level is not None and height not in target.counts)
    ):
        return [names.index(name) for name in found[::-1]]
    return []


def _with_positions(
    fields: list[Field], axes: list[Column], order: Ints, is_numbered: bool, target: Target
) -> list[Field]:
    """Where no column could be values, the rows are points that count once each."""
    coordinates = [axis.numbers(order) for axis in axes]
    has_values = any(field.priority == Priority.CANDIDATE for field in fields)
    is_for_each = len(order) in target.counts
    if len(axes) == 3:
        positions = np.column_stack(coordinates)
    elif target.level is not None:
        positions = np.column_stack([*coordinates, np.full(len(order), target.level)])
    else:
        assert target.sphere
        east, north = coordinates
        if (np.abs(north) > 90).any():
            raise DensityError(
                f"its {axes[1].name!r} goes beyond 90°. Give latitudes and longitudes in degrees."
            )
        may_be_cells = has_values and not is_for_each and target.width is None
        if may_be_cells and (found := _on_a_globe_grid(fields, north, east)):
            return found
        positions = target.sphere.points(north, east)
    counted = point_fields(positions, [])
    if not fields:
        return counted
    if not (has_values or is_for_each):
        bystanders = [replace(each, priority=Priority.BYSTANDER) for each in fields]
        return counted + point_fields(positions, bystanders)
    location = AtPositions(positions, is_numbered)
    placed = [replace(field, location=location) for field in fields]
    if not is_for_each:
        placed.append(replace(counted[0], priority=Priority.BYSTANDER))
    return placed


def _on_a_globe_grid(fields: list[Field], north: Floats, east: Floats) -> list[Field] | None:
    """If the rows are the cells of a grid, each once. Some may be left out, as over land."""
    latitudes, rows = np.unique(north, return_inverse=True)
    longitudes, columns = np.unique(east, return_inverse=True)
    shape, cells = (len(latitudes), len(longitudes)), rows * len(longitudes) + columns
    if min(shape) < 3 or np.prod(shape) > _SPARSEST_GRID * len(cells) or len(np.unique(cells)) < len(cells):
        return None
    if len(cells) < 2 * max(shape) or not np.isfinite([*latitudes, *longitudes]).all():
        return None

    def gridded(field: Field) -> Floats:
        values = np.full(np.prod(shape), np.nan)
        values[cells] = field.numbers()
        return values

    location = OnGlobe(shape, GlobeGrid.of(latitudes, longitudes))
    return [replace(each, numbers=partial(gridded, each), location=location, line_of=None) for each in fields]


def _skipped(columns: list[Column], flags: list[Column]) -> tuple[str, ...]:
    """Of the columns without numbers. The first with words is taken to label the rows."""
    words = [column for column in columns if is_text(column.cells)]
    empty = [column for column in columns if not is_text(column.cells)]
    return tuple(
        f"{listing(each.name or each.place for each in found)} {what[len(found) > 1]}, and left out."
        for what, found in (
            (("is empty", "are empty"), empty),
            (("is text", "are text"), words[1:]),
            (("is true or false", "are true or false"), flags),
        )
        if found
    )
