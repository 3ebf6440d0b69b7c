"""Long-format tables, which stack a group of rows for each hemisphere, time or subject."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from core.arrays import Ints
from core.errors import DensityError
from core.geometry.sides import CORTEX, SIDE_WORDS
from core.io.readers.fields.column_names import ANY_INDEX, HEMISPHERE, LEFT_BY_PANDAS, REGION, VERTEX_INDEX
from core.io.readers.fields.fields import Field, FieldSet, check_field_count
from core.io.readers.fields.locations import AtPositions, ByRegion, InOrder, Location
from core.io.readers.fields.target import Target
from core.io.readers.formats.tables.cells import NUMBER, Cells
from core.io.readers.formats.tables.table import Table
from core.reporting import Report, step_of

_TIME = re.compile(r"time|t|frame|step", re.IGNORECASE)
_MAP = re.compile(r"(sub|subj|subject|participant|session)([ _]?id)?|id|map|variable", re.IGNORECASE)

Read = Callable[[Table, Report], FieldSet]


def by_hemisphere(table: Table, target: Target, read: Read, report: Report) -> FieldSet | None:
    """If a column gives the side of each row."""
    initials = np.frombuffer(table.body.text, np.uint8).take(table.body.starts[0], mode="clip")
    places = np.flatnonzero(np.isin(initials, list(b"lLrR"))).tolist()
    if (place := next((k for k in places if _holds_sides(table, k, target)), None)) is None:
        return None
    words, which = table.column(place).distinct()
    sides, own = np.unique([SIDE_WORDS[word.lower()] for word in words], return_inverse=True)
    if len(sides) > 1 and not target.parts and table.height in target.counts:
        return None  # One file holds both hemispheres.
    fields, skipped = [], list[str]()
    for done, (side, group) in enumerate(zip(sides.tolist(), _groups(table, place, own[which]), strict=True)):
        found = read(group, step_of(report, done, len(sides)))
        fields += [each.of_structure(CORTEX[side], side if len(sides) > 1 else "") for each in found.fields]
        skipped += found.skipped
    return FieldSet(fields, tuple(dict.fromkeys(skipped)))


def long_form(table: Table, target: Target, read: Read, report: Report) -> FieldSet | None:
    """A row for each time or subject, and each vertex or region. Each other column is a series."""
    if (stacking := _stacking(table, target)) is None:
        return None
    (place, labels, which), warnings = stacking, []
    check_field_count(len(labels))
    if _TIME.fullmatch(table.names[place]) and all(map(NUMBER.fullmatch, labels)):
        order = np.argsort(table.column(place)[np.unique(which, return_index=True)[1]].numbers())
        labels, which = [f"frame {k}" for k in range(1, len(labels) + 1)], np.argsort(order)[which]
        if (np.diff(order) < 0).any():
            warnings.append("its times are not in order, and are sorted.")
    series: dict[str, list[Field]] = {}
    locations: dict[str, Location] = {}
    for done, (label, group) in enumerate(zip(labels, _groups(table, place, which), strict=True)):
        report(done / len(labels))
        found = read(group, step_of(report, done, len(labels)))
        for field in found.fields:
            location = locations.setdefault(field.structure, field.location)
            if not _is_alike(location, field.location):
                location = locations[field.structure] = field.location
            name = f"{field.name} {label}" if len(labels) > 1 else field.name
            own = field.name if field.group == field.side_word else field.group
            series.setdefault(own, []).append(replace(field, name=name, group=own, location=location))
    return FieldSet([field for each in series.values() for field in each], found.skipped).warning(*warnings)


def _holds_sides(table: Table, place: int, target: Target) -> bool:
    """Left and right may also be the sides of a stimulus, so those count only under a name that says so."""
    name = table.header[place].lower() if table.header else ""
    words = SIDE_WORDS if HEMISPHERE.fullmatch(name) or (name == "side" and target.parts) else ("lh", "rh")
    return table.body[0, place].lower() in words and all(
        word.lower() in words for word in table.column(place).distinct()[0]
    )


def _stacking(table: Table, target: Target) -> tuple[int, list[str], Ints] | None:
    """The column that tells the maps apart, its different words, and which of those each row has."""
    names, may_be_by_region = table.header, target.regions and table.height not in target.counts[:2]
    patterns = [VERTEX_INDEX, REGION] if may_be_by_region else [VERTEX_INDEX]
    found = (k for pattern in patterns for k, name in enumerate(names) if pattern.fullmatch(name))
    if (item := next(found, None)) is None:
        return None
    uneven = ""
    for place in (k for k, name in enumerate(names) if _TIME.fullmatch(name) or _MAP.fullmatch(name)):
        labels, which = table.column(place).distinct()
        sizes = np.bincount(which)
        # A time for each vertex is a map.
        if sizes.max() < 3 or (
            _all_differ(table.column(item)) if len(labels) > 1 else names[place] != "time"
        ):
            continue
        if sizes.min() == sizes.max() or not VERTEX_INDEX.fullmatch(names[item]):
            return place, labels, which
        if table.height not in target.counts:
            uneven = (
                f"it has {sizes.max():,} rows for {names[place]} {labels[sizes.argmax()]!r}, and "
                f"{sizes.min():,} for {labels[sizes.argmin()]!r}. Give each a row for every vertex."
            )
    if uneven:
        raise DensityError(uneven)
    return None


def _all_differ(cells: Cells) -> bool:
    seen: set[str] = set()
    return not any(cell in seen or seen.add(cell) for cell in cells)  # type: ignore[func-returns-value]


def _groups(table: Table, place: int, which: Ints) -> Iterator[Table]:
    """The rows of each number in `which`, without that column. An index of the whole starts anew in each."""
    kept = [k for k in range(table.width) if k != place or not table.header]
    header = [table.header[k] for k in kept] if table.header else []
    indices = {at: table.column(k).numbers() for at, k in enumerate(kept) if _indexes_the_table(table, k)}
    for rows in np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1]):
        own = {at: Cells.of(np.argsort(np.argsort(index[rows])).tolist()) for at, index in indices.items()}
        if not header:  # Then columns go by their places, so this one stays, as a word that splits nothing.
            own[place] = Cells.of(["group"] * len(rows))
        yield Table(header, table.body[rows[:, None], kept], stand_ins=own)


def _indexes_the_table(table: Table, place: int) -> bool:
    """pandas' index keeps its gaps when rows are filtered out."""
    name, is_pandas = table.names[place], place == 0 and LEFT_BY_PANDAS.fullmatch(table.names[0])
    if not (is_pandas or VERTEX_INDEX.fullmatch(name) or ANY_INDEX.fullmatch(name)):
        return False
    if not (_all_differ(own := table.column(place)) and all(map(str.isdecimal, own))):
        return False
    return bool((is_pandas and table.header) or np.ptp(own.numbers()) == len(own) - 1)


def _is_alike(first: Location, second: Location) -> bool:
    if isinstance(first, AtPositions) and isinstance(second, AtPositions):
        return np.array_equal(first.positions, second.positions)
    if isinstance(first, ByRegion) and isinstance(second, ByRegion):
        return first.names == second.names
    return isinstance(first, InOrder) and isinstance(second, InOrder)
