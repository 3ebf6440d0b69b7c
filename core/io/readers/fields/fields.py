"""The result of every reader of values: a file's data fields, of which one becomes the density."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from core.arrays import Array
from core.errors import DensityError
from core.io.readers.fields.locations import InOrder, Location
from core.values.regions import Label

_NUMBERING = re.compile(
    r"(?i:(^|[^a-z]|node|point|cell|vertex|element|face|object|block)"
    r"(ids?|idx|index|indices|numbers?|labels?|tags?|flags?|refs?|region|material|physical|geometrical)$"
    r"|^(subject|participant|session|run)$)"
    r"|[a-z](I[dD]s?|Index|Number|Labels?|Tags?)$"
)
_SHORTEST_NUMBERING = 10
MOST_MAPS = 100_000
NUMBERED = re.compile(r"(?:(?:column|row|frame) )?(\d+)")
"""The name of a field that has none of its own."""


class Priority(Enum):
    """A field's priority in the automatic choice, which is made when the user names none."""

    CANDIDATE = auto()
    """Taken if no other field competes."""
    RIVAL = auto()
    """Competes, but is never taken unasked: node numbers, labels, a colour map."""
    BYSTANDER = auto()
    """There only for who asks: a single colour channel, or the other hemisphere."""


@dataclass(frozen=True)
class Field:
    name: str
    numbers: Callable[[], Array]
    """One-dimensional, with NaN for what is missing."""
    priority: Priority = Priority.CANDIDATE
    location: Location = InOrder()  # noqa: RUF009
    """Fields that share one are placed once."""
    group: str = ""
    """The series that it is a frame of, where a file has several. Then its name may start with that."""
    structure: str = ""
    """The part of the brain that it is for, such as "CortexLeft"."""
    legend: Mapping[int, Label] | None = None
    """If it is an atlas: the region that each number stands for. Other numbers stand for none."""
    side_word: str = ""
    """Where a file has several structures: the word for this one, with which its name and group start."""
    line_of: Callable[[int], int] | None = None
    """The file's line of a value."""
    warnings: tuple[str, ...] = ()
    """For whoever reads it. Like an error's message, each starts in lower case."""
    is_a_quantity: bool = False
    """Whether its group is one by itself, even with a single frame, and never a frame of another series."""

    @property
    def short_name(self) -> str:
        """Without its hemisphere."""
        return self.name.removeprefix(f"{self.side_word} ")

    def of_structure(self, structure: str, word: str) -> "Field":
        """Each structure is a series: "left thickness", "right frame 3"."""
        name, group = (f"{word} {each}".strip() for each in (self.name, self.group))
        return replace(self, name=name, group=group, structure=structure, side_word=word)

    def warning(self, *warnings: str) -> "Field":
        return replace(self, warnings=(*self.warnings, *warnings))


@dataclass(frozen=True)
class FieldSet:
    fields: list[Field]
    skipped: tuple[str, ...] = ()
    """Warnings of what might have been fields, such as empty columns."""

    def warning(self, *warnings: str) -> "FieldSet":
        return replace(self, fields=[field.warning(*warnings) for field in self.fields])


def check_field_count(count: int) -> None:
    if count > MOST_MAPS:
        raise DensityError(f"it has {count:,} maps, and the limit is {MOST_MAPS:,}. Save fewer in one file.")


def priority_of(name: str, numbers: Callable[[], Array]) -> Priority:
    """A "gyrification index" is no numbering, as its fractions show."""
    try:
        return Priority.RIVAL if _NUMBERING.search(name) and are_whole(numbers()) else Priority.CANDIDATE
    except DensityError:  # Labels that are not all numbers.
        return Priority.RIVAL


def are_whole(numbers: Array) -> bool:
    """NaN aside."""
    return bool((numbers[~np.isnan(numbers)] % 1 == 0).all())


def is_numbering(numbers: Array) -> bool:
    """Whole numbers in a run, each once, whatever they are called."""
    if len(numbers) < _SHORTEST_NUMBERING or not np.isfinite(numbers).all():
        return False
    return bool(numbers[0] % 1 == 0 and (np.diff(np.sort(numbers.astype(float))) == 1).all())


def with_distinct_names(fields: list[Field], kind: str = "frame") -> list[Field]:
    """Maps keep their names if those tell them apart."""
    names = {field.name for field in fields}
    if len(names) == len(fields) and "" not in names:
        return fields
    return [replace(field, name=f"{kind} {k}") for k, field in enumerate(fields, 1)]
