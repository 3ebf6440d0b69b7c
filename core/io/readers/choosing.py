"""Which of a file's fields is meant. Nothing is guessed: where fields compete, the user is asked."""

import re
from collections.abc import Sequence

from core.errors import ChoiceNeededError, DensityError
from core.io.readers.fields import Field, Standing
from core.io.readers.mesh_fields import COLOURS

_DENSITY_NAME = re.compile(r"_?(density|mass)( on faces)?", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:(?:column|row|frame) )?(\d+)")
_LISTED = 20


def obvious_field(fields: Sequence[Field]) -> Field | None:
    """The one that is called density or mass, or the one that nothing competes with."""
    if named := [field for field in fields if _DENSITY_NAME.fullmatch(field.name)]:
        return named[0] if len(named) == 1 else None
    competing = [field for field in fields if field.standing != Standing.BYSTANDER]
    return competing[0] if [field.standing for field in competing] == [Standing.CANDIDATE] else None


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
    raise _asking(cause, [field.name for field in found or fields])


def series_fields(fields: Sequence[Field], names: str | Sequence[str] | None) -> list[Field]:
    """Those named; or a whole group; or all that could be a density, if they are of one group."""
    if isinstance(names, list | tuple) and names:
        return [one_field(fields, name) for name in names]
    if names is not None:
        return _called(fields, names) or [one_field(fields, str(names))]
    usable = [field for field in fields if field.standing == Standing.CANDIDATE and field.group != COLOURS]
    groups = list(dict.fromkeys(field.group for field in usable))
    if len(groups) <= 1:
        return usable or [one_field(fields, None)]
    if len(named := [group for group in groups if _DENSITY_NAME.fullmatch(group)]) == 1:
        return _called(fields, named[0])
    if len(groups) == len(usable) and not any(field.given_on for field in usable):
        return usable  # An archive with one array for each frame.
    raise _asking("it holds several series", groups)


def _called(fields: Sequence[Field], name: object) -> list[Field]:
    if name is None:
        return []
    if not isinstance(name, str):
        raise _asking(f"the field is {name!r}, not a name", [field.name for field in fields])
    wanted = _plain(name)
    return (
        [field for field in fields if field.name == name]
        or [field for field in fields if _plain(field.name) == wanted]
        or [field for field in fields if field.group and _plain(field.group) == wanted]
    )


def _plain(name: str) -> str:
    """Case does not matter, nor what a numbered field is called, nor CIFTI's words for a hemisphere."""
    name = re.sub(r"^(cifti_structure_)?cortex_?(?=left|right)", "", name.lower().lstrip("_"))
    return numbered[1] if (numbered := _NUMBERED.fullmatch(name)) else name


def _asking(cause: str, names: Sequence[str]) -> DensityError:
    shown = [*map(repr, names)]
    if len(shown) > _LISTED:
        shown[_LISTED // 2 : -2] = ["..."]
    return ChoiceNeededError(f"{cause}. Choose a field from {', '.join(shown)}", "field")
