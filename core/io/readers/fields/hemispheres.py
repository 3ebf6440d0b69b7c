"""Matching the values of each hemisphere to a mesh of one hemisphere or of several files."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from core.arrays import Array
from core.errors import DensityError
from core.geometry.sides import (
    CORTEX,
    SIDE_WORDS,
    describe_structure,
    disagree,
    side_of,
    structure_in_name,
    without_sides,
)
from core.io.readers.fields.fields import NUMBERED, Field, FieldSet, Priority, with_distinct_names
from core.io.readers.fields.locations import ByRegion, InOrder, InParcels, Location, OnListed, OnParts
from core.io.readers.fields.target import Target
from core.names import composed
from core.values.readings import chosen_way
from core.values.regions import Label

_KEYS_A_PART = 1 << 32


def on_the_mesh(content: FieldSet, target: Target) -> FieldSet:
    """One file's fields, as they lie on the target."""
    if not target.parts:
        return replace(content, fields=_on_one_file(content.fields, target))
    content = replace(content, fields=[replace(each, structure=_said_by(each)) for each in content.fields])
    by_part: dict[int | None, list[Field]] = {}
    foreign = set()
    parts = {key: _part_for(field, target) for key, field in _kinds(content).items()}
    for field in content.fields:
        if (part := parts[field.structure, field.location]) == -1:
            foreign.add(field.structure)
        else:
            by_part.setdefault(part, []).append(field)
    lacking = [describe_structure(each) for each in foreign]
    if not by_part:
        raise DensityError(
            f"its values for {lacking[0]} fit nowhere: the mesh lacks it. Open the surface that it is for."
        )
    skipped = [f"its values for {each} are left out: the mesh lacks it." for each in lacking]
    whole = by_part.pop(None, [])
    halves = [by_part.get(number) for number in range(len(target.parts))]
    return FieldSet(whole + (_joined(halves, target) if by_part else []), (*content.skipped, *skipped))


def is_for_one_part(content: FieldSet, target: Target) -> bool:
    """Whether a file has values for only one of the mesh's files, so that it may be one of a pair."""
    kinds = _kinds(content).values()
    if not target.parts or len({field.structure for field in kinds}) != 1:
        return False
    return not any(_is_for_all(field, target) for field in kinds)


def paired(contents: Sequence[FieldSet], target: Target) -> FieldSet:
    """One file for each of the mesh's files: by their sides, or else in the order given."""
    structures = [content.fields[0].structure for content in contents]
    places = [_parts_of_structure(structure, target) if structure else [] for structure in structures]
    order = [found[0] if len(found) == 1 else -1 for found in places]
    free = iter(sorted(set(range(len(contents))) - set(order)))
    order = [next(free) if part < 0 else part for part in order]
    if sorted(order) != list(range(len(contents))):
        order = list(range(len(contents)))
    in_order = [contents[order.index(number)] for number in range(len(target.parts))]
    halves = [_on_one_file(each.fields, part) for each, part in zip(in_order, target.parts, strict=True)]
    skipped = dict.fromkeys(warning for content in contents for warning in content.skipped)
    return FieldSet(_joined(halves, target), tuple(skipped))


def _said_by(field: Field) -> str:
    """Its structure, or else the side in its name: a column "lh", or "rh_thickness"."""
    side = SIDE_WORDS.get(field.name.lower())
    return field.structure or (CORTEX[side] if side else structure_in_name(field.name, is_of_a_brain=False))


def _kinds(content: FieldSet) -> dict[tuple[str, Location], Field]:
    return {(field.structure, field.location): field for field in content.fields}


def _on_one_file(fields: list[Field], target: Target) -> list[Field]:
    """The other hemisphere's maps are not taken unasked, if there is a choice, and never without a word."""
    own = target.mesh.structure
    has_choice = any(not disagree(field.structure, own) for field in fields)

    def marked(field: Field) -> Field:
        sides = describe_structure(_said_by(field)), describe_structure(own)
        field = field.warning(f"it is for {sides[0]}, and the mesh, {target.mesh.name}, is {sides[1]}.")
        return replace(field, priority=Priority.BYSTANDER) if has_choice and field.structure else field

    return [marked(field) if disagree(_said_by(field), own) else field for field in fields]


def _is_for_all(field: Field, target: Target) -> bool:
    """Whether it is for the whole of a mesh of several files, whatever its name suggests."""
    match field.location:
        case InOrder():
            return len(field.numbers()) in target.counts[:4]
        case OnListed(vertices=vertices):
            largest = max(part.counts[0] for part in target.parts)
            return not field.structure and vertices.max(initial=0) >= largest
        case ByRegion(names=()):
            return len(field.numbers()) in target.region_counts[:1]
        case InParcels():
            return False
    return not field.structure


def _parts_of_structure(structure: str, target: Target) -> list[int]:
    structures = [part.mesh.structure for part in target.parts]
    same = [number for number, own in enumerate(structures) if own == structure]
    return same or [number for number, own in enumerate(structures) if own and not disagree(own, structure)]


def _part_for(field: Field, target: Target) -> int | None:
    """None for the whole mesh, and −1 for a structure that it lacks."""
    if _is_for_all(field, target):
        return None
    if len(found := _parts_of_structure(field.structure, target) if field.structure else []) == 1:
        return found[0]
    is_known = all(part.mesh.structure for part in target.parts)
    if field.structure and is_known and not found:
        return -1
    count = len(field.location.parcels) if isinstance(field.location, InParcels) else len(field.numbers())
    if len(fitting := [number for number, part in enumerate(target.parts) if count in part.counts[:2]]) == 1:
        return fitting[0]
    if not (fitting or field.structure or isinstance(field.location, OnListed)):
        return None  # Its error will give the counts.
    if field.structure:
        raise DensityError(
            f"it is for {describe_structure(field.structure)}, but the files of {target.mesh.name} do not "
            "say which that is. Name them like lh.NAME and rh.NAME."
        )
    raise DensityError(
        f"it is for only one of the files of {target.mesh.name}, and does not say for which. Give a file "
        "for each, or name it like lh.NAME or rh.NAME."
    )


def _joined(halves: Sequence[list[Field] | None], target: Target) -> list[Field]:
    """The fields of each part, or None, as fields of the whole. They are paired by name, or else in order."""
    given = [half for half in halves if half]
    if len(counts := {len(half) for half in given}) > 1:
        raise DensityError(
            f"one side has {min(counts):,} maps and the other {max(counts):,}. Give as many for each."
        )
    names = [_shared_name(field) for field in given[0]]
    if all(sorted(map(_shared_name, half)) == sorted(names) for half in given):
        rank = {name: place for place, name in enumerate(names)}
        halves = [half and sorted(half, key=lambda field: rank[_shared_name(field)]) for half in halves]
    elif len(names) > 1 and _have_own_names([half[0].short_name for half in given]):
        first = " with ".join(repr(half[0].short_name) for half in given)
        question = (
            f"the maps of the two sides have other names. Name them alike, or pair them in order ({first})"
        )
        chosen_way(target.ways, question, "in-order")
    locations: dict[tuple[Location | None, ...], OnParts] = {}
    fields = []
    for index in range(len(names)):
        parts = [half[index] if half else None for half in halves]
        key = tuple(part.location if part else None for part in parts)
        if key not in locations:
            counted = tuple((part.location, len(part.numbers())) if part else None for part in parts)
            locations[key] = OnParts(counted)
        fields.append(_one_of([part for part in parts if part], locations[key]))
    return with_distinct_names(fields)


def _have_own_names(firsts: list[str]) -> bool:
    """A "frame 1" is no name, but the number of a subject is."""
    return any(map(str.isdecimal, firsts)) or not any(map(NUMBERED.fullmatch, firsts))


def _shared_name(field: Field) -> str:
    return without_sides(composed(field.short_name))


def _one_of(parts: list[Field], location: OnParts) -> Field:
    first, names = parts[0], dict.fromkeys(part.short_name for part in parts)
    # Two atlases may use the same numbers, and the same names, each for its own side.
    are_apart = all(part.legend for part in parts) and any(part.legend is not first.legend for part in parts)
    return Field(
        " + ".join(names),
        partial(_end_to_end, parts, are_apart),
        max((part.priority for part in parts), key=lambda priority: priority.value),
        location,
        first.group.removeprefix(first.side_word).strip(),
        legend=_joined_legend(parts) if are_apart else first.legend,
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def _end_to_end(parts: list[Field], are_apart: bool) -> Array:
    each_part = [np.asarray(part.numbers(), float) for part in parts]
    if are_apart:
        for place, part in enumerate(parts):
            is_known = np.isin(each_part[place], list(part.legend or ()))
            each_part[place] = np.where(is_known, each_part[place] + _KEYS_A_PART * (1 + place), np.nan)
    return np.concatenate(each_part)


def _joined_legend(parts: list[Field]) -> dict[int, Label]:
    used = [
        {(part.legend or {})[key].name for key in np.unique(part.numbers()) if key in (part.legend or ())}
        for part in parts
    ]
    are_shared = bool(set.intersection(*used) - {""})
    legend = {}
    for place, part in enumerate(parts):
        side = side_of(part.structure) or (list(CORTEX)[place] if len(parts) == len(CORTEX) else None)
        prefix = (f"{side[0]}h_" if side else f"{place + 1}_") if are_shared else ""
        for key, label in (part.legend or {}).items():
            legend[key + _KEYS_A_PART * (1 + place)] = label._replace(name=label.name and prefix + label.name)
    return legend
