"""Comparing the names that people give to things."""

import unicodedata
from collections.abc import Sequence
from itertools import takewhile


def composed(name: str) -> str:
    """The form in which names are compared: macOS saves é as e and an accent, and a keyboard as one."""
    return unicodedata.normalize("NFC", name)


def are_default_labels(labels: Sequence[object]) -> bool:
    """Whether they are 0, 1, 2 …, which pandas gives to what has no labels."""
    return all(str(label) == str(place) for place, label in enumerate(labels))


def shared_count(lists: Sequence[Sequence[str]]) -> int:
    """How many words all of them start with."""
    return len([*takewhile(lambda words: len(set(words)) == 1, zip(*lists, strict=False))])
