"""Selecting one of a file's fields. Nothing is guessed: where the choice is ambiguous, the user is asked."""

import re
from collections.abc import Sequence

from core.errors import ChoiceNeededError, DensityError, listing
from core.io.readers.fields.column_names import DENSITY_NAME
from core.io.readers.fields.fields import NUMBERED, Field, Priority
from core.io.readers.fields.locations import OnOwnMesh
from core.io.readers.fields.mesh_fields import COLOURS
from core.names import composed


def obvious_field(fields: Sequence[Field]) -> Field | None:
    """The one that is called density or mass, or the one that nothing competes with."""
    if named := [field for field in fields if DENSITY_NAME.fullmatch(field.name)]:
        return named[0] if len(named) == 1 else None
    competing = [field for field in fields if field.priority != Priority.BYSTANDER]
    return competing[0] if [field.priority for field in competing] == [Priority.CANDIDATE] else None


def one_field(fields: Sequence[Field], name: str | None) -> Field:
    found = [field] if name is None and (field := obvious_field(fields)) else _called(fields, name)
    if len(found) == 1:
        return found[0]
    if name is not None:
        cause = f"it has several fields for {name!r}" if found else f"it has no field {name!r}"
    elif len(fields) == 1:
        cause = "its only field looks like a numbering or labels, not a density"
    else:
        cause = "it holds several sets of values"
    raise asking(cause, [field.name for field in found or fields])


def series_fields(fields: Sequence[Field], name: object) -> list[Field]:
    """The field or the whole group of this name; or all that could be a density, if they are of one group."""
    if name is not None:
        return _called(fields, name)
    usable = [field for field in fields if field.priority == Priority.CANDIDATE and field.group != COLOURS]
    groups = list(dict.fromkeys(field.group for field in usable))
    if {"density", "potential"} <= {field.name for field in usable}:
        return _called(fields, "density")  # One time of our own export.
    if len(groups) <= 1:
        return usable or [one_field(fields, None)]
    bare = {field.group: field.group.removeprefix(f"{field.side_word} ") for field in usable}
    if len(named := [group for group in groups if DENSITY_NAME.fullmatch(bare[group])]) == 1:
        return _called(fields, named[0])
    are_apart = any(field.is_a_quantity or isinstance(field.location, OnOwnMesh) for field in usable)
    is_of_arrays = len({field.structure for field in usable}) == 1 and not are_apart
    if len(groups) == len(usable) and is_of_arrays:
        return usable  # An archive with one array for each frame.
    raise asking("it holds several series", groups)


def passed_over(fields: Sequence[Field], chosen: Sequence[Field]) -> list[str]:
    """A warning of the fields that a whole series leaves out for looking like numberings or labels."""
    taken = {field.name for field in chosen}
    rivals = [field for field in fields if field.priority == Priority.RIVAL and field.group != COLOURS]
    if not (names := [field.name for field in rivals if field.name not in taken]):
        return []
    verbs = ("looks", "is") if len(names) == 1 else ("look", "are")
    return [f"{listing(names)} {verbs[0]} like a numbering or labels, and {verbs[1]} left out."]


def has_field(fields: Sequence[Field], name: object) -> bool:
    return bool(_called(fields, name))


def _called(fields: Sequence[Field], name: object) -> list[Field]:
    if name is None:
        return []
    if not isinstance(name, str):
        raise asking(f"the field is {name!r}, not a name", [field.name for field in fields])
    wanted, competing = _plain(name), (field for field in fields if field.priority != Priority.BYSTANDER)
    return (
        [field for field in fields if field.name == name]
        or [field for field in fields if _plain(field.name) == wanted]
        or [field for field in fields if field.group and _plain(field.group) == wanted]
        or [field for field in competing if _plain(field.short_name) == wanted]
        or [
            field
            for field in fields
            if field.group and _plain(field.name) == f"{_plain(field.group)} {wanted}"
        ]
    )


def _plain(name: str) -> str:
    """Case does not matter, nor what a numbered field is called, nor CIFTI's words for a hemisphere."""
    name = re.sub(r"^(cifti_structure_)?cortex_?(?=left|right)", "", composed(name).lower().lstrip("_"))
    return numbered[1] if (numbered := NUMBERED.fullmatch(name)) else name


def asking(cause: str, names: Sequence[str]) -> DensityError:
    return ChoiceNeededError(f"{cause}. Choose a field from {listing(names)}", "field")
