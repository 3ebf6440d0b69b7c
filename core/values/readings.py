"""The readings among which the user chooses, where values have two and their file does not say which."""

from collections.abc import Collection, Sequence
from typing import Literal

from core.errors import AmbiguityError, SettingsError, listing

Way = Literal["rows", "columns", "points", "maps", "grid", "sources", "surface", "scanner", "in-order"]
ReadAs = Way | Sequence[Way] | None
WAYS: dict[Way, str] = {
    "rows": "Along the Rows",
    "columns": "Down the Columns",
    "points": "Points",
    "maps": "Maps",
    "grid": "A Coarser Grid",
    "sources": "Separate Sources",
    "surface": "The Surface's Coordinates",
    "scanner": "The Scanner's Coordinates",
    "in-order": "Take Them in Order",
}
"""With the caption of each one's button."""


def checked_ways(read_as: ReadAs) -> tuple[Way, ...]:
    ways = () if read_as is None else tuple(read_as) if isinstance(read_as, list | tuple) else (read_as,)
    if not all(isinstance(way, str) and way in WAYS for way in ways):
        raise SettingsError(f"read_as is {read_as!r}; choose from {listing(WAYS)}.")
    return ways


def chosen_way(given: Collection[Way], question: str, *ways: Way) -> Way:
    """The one of `ways` that the user has given, or else an error that asks the question."""
    if len(found := [way for way in ways if way in given]) != 1:
        raise AmbiguityError(question, ways)
    return found[0]
