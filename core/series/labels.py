"""Matching what is given for each density, such as its weight or its group, to the densities' labels."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from core.errors import SettingsError, listing
from core.io.readers.fields.data_frames import is_data_frame
from core.names import are_default_labels, composed

_NAMED = 6


def by_label(
    given: Any,
    labels: Sequence[Any] | None,
    noun: str,
    error: type[SettingsError] = SettingsError,
    *,
    may_have_others: bool = False,
) -> Any:
    """A dictionary, or a pandas Series or single column, as a list in the order of `labels`.

    Anything else has no labels, and is returned as it is. `noun` is a plural, such as "weights".
    """
    if is_data_frame(given):
        if given.shape[1] != 1:
            raise error(f"The {noun} have {given.shape[1]} columns; give one, with the labels as its index.")
        given = given.iloc[:, 0]
    if not (isinstance(given, Mapping) or hasattr(given, "iloc")):
        return given
    names, values = [_text(name) for name, _ in given.items()], [value for _, value in given.items()]
    wanted = [*map(_text, labels or ())]
    absent = {*wanted} - {*names}
    has_default_index = not isinstance(given, Mapping) and are_default_labels(names)
    if names == wanted or (has_default_index and (absent or not wanted)):
        return values
    if not wanted:
        raise error(
            f"The {noun} have labels ({listing(names, _NAMED)}), and the densities have none to match. Give "
            f"the densities as a DataFrame, or the {noun} as a list in their order."
        )
    faults = {
        "nothing for": sorted(absent, key=wanted.index),
        "several entries for": [name for name, count in Counter(names).items() if count > 1],
        "no density for": [] if may_have_others else sorted({*names} - {*wanted}),
    }
    if found := [f"{fault} {listing(each, _NAMED)}" for fault, each in faults.items() if each]:
        raise error(
            f"The {noun} are matched to the densities by their labels, and have {', and '.join(found)}. "
            "Correct the labels, or give a list in the order of the densities."
        )
    value_of = dict(zip(names, values, strict=True))
    return [value_of[name] for name in wanted]


def _text(label: object) -> str:
    """A CSV's header reads as text, and the same labels in a column as numbers."""
    return ", ".join(map(_text, label)) if isinstance(label, tuple) else composed(str(label))
