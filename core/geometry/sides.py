"""The hemisphere or brain structure of a file. A structure is spelt as in GIFTI, such as "CortexLeft"."""

import os
import re
from typing import Literal

Side = Literal["left", "right"]
CORTEX: dict[Side, str] = {"left": "CortexLeft", "right": "CortexRight"}
SIDE_WORDS: dict[str, Side] = {
    **dict.fromkeys(["l", "lh", "left"], "left"),
    **dict.fromkeys(["r", "rh", "right"], "right"),
}
# In capitals, LH is the left hand of a motor task.
_HEMISPHERE = re.compile(r"(?<![^._-])(?:([lr]h)|hemi-([LR]))(?![^._-])")
# Before a dot only: left_hand.func.gii says nothing of the hemisphere.
_SIDE = re.compile(r"(?<![^._-])(L|R|[Ll]eft|[Rr]ight)\.")


def side_of(structure: str) -> Side | None:
    found = re.search(r"(?<!And)(Left|Right)$", structure)
    return SIDE_WORDS[found[1].lower()] if found else None


def structure_in_name(name: str, *, is_of_a_brain: bool = True) -> str:
    """From lh.pial or hemi-L; and if it is known to be of a brain, from x.L.func.gii or sulc_left.gii."""
    matches = [*_HEMISPHERE.finditer(name)] or ([*_SIDE.finditer(name)] if is_of_a_brain else [])
    sides = {SIDE_WORDS[match[match.lastindex or 0].lower()] for match in matches}
    return CORTEX[sides.pop()] if len(sides) == 1 else ""


def disagree(structure: str, other: str) -> bool:
    """A name tells only the side, so two structures that have sides are compared by those."""
    if side_of(structure) and side_of(other):
        return side_of(structure) != side_of(other)
    return bool(structure and other) and structure != other


def describe_structure(structure: str) -> str:
    return f"the {side} hemisphere" if (side := side_of(structure)) else f"the structure {structure}"


def sides_of_pair(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> tuple[Side, Side] | None:
    """The side of each, if two names differ in nothing else."""
    words, others = _words(first), _words(second)
    if len(words) != len(others):
        return None
    differences = {
        (SIDE_WORDS.get(word), SIDE_WORDS.get(other))
        for word, other in zip(words, others, strict=True)
        if word != other
    }
    if differences == {("left", "right")}:
        return "left", "right"
    return ("right", "left") if differences == {("right", "left")} else None


def without_sides(name: str | os.PathLike[str]) -> str:
    """What the two names of a pair have in common."""
    return "".join("*" if word in SIDE_WORDS else word for word in _words(name))


def shared_name(names: list[str]) -> str:
    """The first of them, without the words that tell it from the others: "pial" for lh.pial and rh.pial."""
    first, *others = (re.findall(r"[^._-]+[._-]*", name) for name in names)
    return "".join(word for word in first if all(word in other for other in others)).strip("._-") or "mesh"


def _words(name: str | os.PathLike[str]) -> list[str]:
    return re.findall(r"[a-z]+|[^a-z]+", os.fspath(name).lower())
