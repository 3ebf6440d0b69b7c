"""The two groups of a test, and which of their densities are of one subject."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from core.errors import SettingsError, listing, warn
from core.names import are_default_labels, composed, shared_count
from core.series.labels import by_label


def names_for_each(given: object, count: int, labels: Sequence[Any] | None, noun: str) -> list[Any]:
    """The group or the subject of each density, with None for what is missing; or a `SettingsError`."""
    ordered = by_label(given, labels, noun, may_have_others=True)
    if isinstance(ordered, str) or not isinstance(ordered, Iterable):
        raise SettingsError(
            f"The {noun} are a {type(given).__name__}; give a list with a name for each density."
        )
    names = [name.item() if isinstance(name, np.generic) else name for name in ordered]
    if len(names) != count or not all(isinstance(name, Hashable) for name in names):
        raise SettingsError(
            f"There are {len(names):,} {noun} for {count:,} densities; give one name for each."
        )
    return [
        composed(name) if isinstance(name, str) else None if str(name) in ("nan", "<NA>") else name
        for name in names
    ]


def members_of(groups: Sequence[Any]) -> dict[Any, list[int]]:
    """The densities in each of two groups, or a `SettingsError`."""
    members: dict[Any, list[int]] = {}
    for index, name in enumerate(groups):
        if name is not None:
            members.setdefault(name, []).append(index)
    if len(members) != 2:
        raise SettingsError(f"The groups are {listing(map(str, members)) or 'missing'}; give exactly two.")
    return members


def paired_subjects(
    groups: Sequence[Any], labels: Sequence[Any] | None, named: Sequence[Any] | None
) -> list[Any]:
    """The subject of each density, which is once in each group: as `named`, or by its label or its place."""
    ones, others = members_of(groups).values()
    texts = [] if labels is None or are_default_labels(labels) else [composed(str(label)) for label in labels]
    subjects = dict(enumerate(named)) if named else _in_labels(texts, ones) | _in_labels(texts, others)
    first, second = (Counter(map(subjects.get, members)) for members in (ones, others))
    if not named and (not texts or first.keys().isdisjoint(second)):
        subjects = _in_order(groups, texts)
    elif odd := [
        texts[index] if texts else f"density {index + 1}"
        for index in ones + others
        if (subject := subjects[index]) is None or (first[subject], second[subject]) != (1, 1)
    ]:
        raise SettingsError(
            f"A paired test needs each subject once in each group, and there is no single partner for "
            f"{listing(odd, 6)}. Leave those out, or correct their names."
        )
    return [subjects.get(index) for index in range(len(groups))]


def _in_labels(labels: list[str], members: list[int]) -> dict[int, Any]:
    """The words of each member's label, less those that all start or end with: s1 for before/s1_lh."""
    if not labels:
        return {}
    words = [re.findall(r"[^\W\d_]+|\d+", labels[index]) for index in members]
    start = shared_count(words)
    end = shared_count([each[start:][::-1] for each in words])
    return {index: tuple(each[start : len(each) - end]) for index, each in zip(members, words, strict=True)}


def _in_order(groups: Sequence[Any], labels: list[str]) -> dict[int, Any]:
    """The n-th of one group goes with the n-th of the other."""
    (first, ones), (second, others) = members_of(groups).items()
    if len(ones) != len(others):
        raise SettingsError(
            f"{first!r} has {len(ones):,} densities and {second!r} has {len(others):,}; a paired test needs "
            "as many in each."
        )
    pairs = [*zip(ones, others, strict=True)]
    are_halves = all(2 * (other - one) == len(groups) for one, other in pairs)
    are_alternate = all(one % 2 == 0 and other == one + 1 for one, other in pairs)
    if None in groups and not (are_halves or are_alternate):
        raise SettingsError(
            "Nothing says which densities are of one subject, and those in no group could shift the pairs. "
            "Name the subjects, with subjects= or in a column 'subject' of the file of --groups."
        )
    if labels:
        listed = ", ".join(f"{labels[one]!r} with {labels[other]!r}" for one, other in pairs)
        warn(f"The labels name no subject twice, so these are paired in their order: {listed}.")
    return {index: subject for subject, pair in enumerate(pairs) for index in pair}
