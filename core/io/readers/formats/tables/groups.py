"""Long-format tables, which stack a group of rows for each hemisphere, time or subject."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from core.geometry.sides import CORTEX, SIDE_WORDS
from core.io.readers.fields.column_names import ANY_INDEX, HEMISPHERE, LEFT_BY_PANDAS, REGION, VERTEX_INDEX
from core.io.readers.fields.fields import Field, FieldSet
from core.io.readers.fields.locations import AtPositions, ByRegion, InOrder, Location
from core.io.readers.fields.target import Target
from core.io.readers.formats.tables.cells import NUMBER, TableCells, is_index, numbers_in

_TIME = re.compile(r"time|t|frame|step", re.IGNORECASE)
_MAP = re.compile(r"(sub|subj|subject|participant|session)([ _]?id)?|id|map|variable", re.IGNORECASE)

Read = Callable[[TableCells], FieldSet]


def by_hemisphere(cells: TableCells, target: Target, read: Read) -> FieldSet | None:
    """If a column gives the side of each row."""
    if (place := next((k for k in range(cells.width) if _holds_sides(cells, k, target)), None)) is None:
        return None
    sides = [SIDE_WORDS[cell.lower()] for cell in cells.column(place)]
    has_both = len(set(sides)) > 1
    if has_both and not target.parts and len(sides) in target.counts:
        return None  # One file holds both hemispheres.
    fields, skipped = [], list[str]()
    for word, group in _groups(cells, place, list(sides)):
        found, structure = read(group), CORTEX[SIDE_WORDS[word]]
        fields += [each.of_structure(structure, word if has_both else "") for each in found.fields]
        skipped += found.skipped
    return FieldSet(fields, tuple(dict.fromkeys(skipped)))


def long_form(cells: TableCells, target: Target, read: Read) -> FieldSet | None:
    """A row for each time or subject, and each vertex or region. Each other column is a series."""
    names = cells.names
    places = (k for k, name in enumerate(names) if _TIME.fullmatch(name) or _MAP.fullmatch(name))
    if (place := next((k for k in places if _is_long(cells, k, target)), None)) is None:
        return None
    groups, warnings = list(_groups(cells, place, cells.column(place))), []
    keys = [key for key, _ in groups]
    if _TIME.fullmatch(names[place]) and all(map(NUMBER.fullmatch, keys)):
        order = np.argsort(numbers_in(keys, np.array([group.lines[0] for _, group in groups])))
        groups = [(f"frame {number}", groups[k][1]) for number, k in enumerate(order, 1)]
        if (np.diff(order) < 0).any():
            warnings.append("its times are not in order, and are sorted.")
    series: dict[str, list[Field]] = {}
    locations: dict[str, Location] = {}
    for label, group in groups:
        found = read(group)
        for field in found.fields:
            location = locations.setdefault(field.structure, field.location)
            if not _is_alike(location, field.location):
                location = locations[field.structure] = field.location
            name = f"{field.name} {label}" if len(groups) > 1 else field.name
            own = field.name if field.group == field.side_word else field.group
            series.setdefault(own, []).append(replace(field, name=name, group=own, location=location))
    return FieldSet([field.warning(*warnings) for each in series.values() for field in each], found.skipped)


def _holds_sides(cells: TableCells, place: int, target: Target) -> bool:
    """Left and right may also be the sides of a stimulus, so those count only under a name that says so."""
    name = cells.names[place].lower()
    words = SIDE_WORDS if HEMISPHERE.fullmatch(name) or (name == "side" and target.parts) else ("lh", "rh")
    return all(row[place].lower() in words for row in cells.body)


def _is_long(cells: TableCells, place: int, target: Target) -> bool:
    may_be_by_region = target.regions and len(cells.body) not in target.counts[:2]
    patterns = [VERTEX_INDEX, REGION] if may_be_by_region else [VERTEX_INDEX]
    found = (k for pattern in patterns for k, name in enumerate(cells.names) if pattern.fullmatch(name))
    if (item := next(found, None)) is None:
        return False
    sizes = np.unique(cells.column(place), return_counts=True)[1]
    if sizes.max() < 3 or (sizes.min() < sizes.max() and VERTEX_INDEX.fullmatch(cells.names[item])):
        return False
    # A time for each vertex is a map.
    return len(set(cells.column(item))) < len(cells.body) if len(sizes) > 1 else cells.names[place] == "time"


def _groups(cells: TableCells, place: int, keys: list[str]) -> Iterator[tuple[str, TableCells]]:
    """The rows of each key, without the keys. An index of the whole table starts anew in each."""
    # Without a header, columns go by their places. So "lh" stays, as "left", which is not split again.
    kept = [k for k in range(cells.width) if k != place or not cells.header]
    header = [cells.header[k] for k in kept] if cells.header else []
    rows: dict[str, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    indices = [at for at, k in enumerate(kept) if len(rows) > 1 and _indexes_the_table(cells, k)]
    for key, own in rows.items():
        body = [[key if k == place else cells.body[row][k] for k in kept] for row in own]
        for at in indices:
            for rank, line in enumerate(sorted(body, key=lambda line: int(line[at]))):
                line[at] = str(rank)
        lines = [cells.lines[row] for row in own]
        yield key, TableCells(header, [*body], lines, len(kept), [], (header, 0) if header else None)


def _indexes_the_table(cells: TableCells, place: int) -> bool:
    """pandas' index keeps its gaps when rows are filtered out."""
    name, is_pandas = cells.names[place], place == 0 and LEFT_BY_PANDAS.fullmatch(cells.names[0])
    if not (is_pandas or VERTEX_INDEX.fullmatch(name) or ANY_INDEX.fullmatch(name)):
        return False
    own = cells.column(place)
    if not all(map(str.isdecimal, own)):
        return False
    return len(set(own)) == len(own) if is_pandas and cells.header else is_index(own, ordered=False)


def _is_alike(first: Location, second: Location) -> bool:
    if isinstance(first, AtPositions) and isinstance(second, AtPositions):
        return np.array_equal(first.positions, second.positions)
    if isinstance(first, ByRegion) and isinstance(second, ByRegion):
        return first.names == second.names
    return isinstance(first, InOrder) and isinstance(second, InOrder)
