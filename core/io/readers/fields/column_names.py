"""Recognising coordinates and numberings by the names of columns and arrays."""

import re
from collections.abc import Iterable, Mapping, Sequence

from core.arrays import Array, Floats

DENSITY_NAME = re.compile(r"_?(density|mass)( on faces)?", re.IGNORECASE)
FILL_NAME = re.compile(r"_?fill[ _]?value|missing[ _]?value|no[ _]?data(?:[ _]value)?", re.IGNORECASE)
VERTEX_INDEX = re.compile(
    r"(vertex|vert|vtx|node)([ _]?(id|idx|index|no|num|number))?|point ?id|vtkOriginalPointIds", re.IGNORECASE
)
FACE_INDEX = re.compile(
    r"(face|cell|element|triangle|polygon)[ _]?(id|idx|index)?|vtkOriginalCellIds", re.IGNORECASE
)
ANY_INDEX = re.compile(r"index|idx|id|i", re.IGNORECASE)
LEFT_BY_PANDAS = re.compile(r"|unnamed: \d+(\.\d+)?|level_\d+", re.IGNORECASE)
REGION = re.compile(r"(region|roi|parcel|label|struct(ure)?)[ _]?(id|index|number|name)?", re.IGNORECASE)
HEMISPHERE = re.compile(r"hemi(sphere)?", re.IGNORECASE)
SORTED_BY_INDEX = "its values are not in the order of their index, and are sorted by it."
_AXIS = re.compile(
    r"(?:(?:coord(?:inate)?s?|pos(?:ition)?|points?|vertex|mni|ras)[\W_]*)?([xyz]|(?<=[:_])[012])"
    r"(?:[\W_]*(?:coord(?:inate)?|pos(?:ition)?|mni|ras|[cmkuµn]?m|px)\W*)?",
    re.IGNORECASE,
)
LATITUDE = re.compile(r"(?:decimal)?lat(?:itude)?s?(?:[\W_]*deg\w*\W*)?", re.IGNORECASE)
LONGITUDE = re.compile(r"(?:decimal)?(?:lon(?:g|gitude)?|lng)s?(?:[\W_]*deg\w*\W*)?", re.IGNORECASE)


def axis_of(name: str) -> int | None:
    """0, 1 or 2 for x, y or z; also as ParaView's Points:0, or as "MNI x (mm)"."""
    found = _AXIS.fullmatch(name)
    return "xyz012".index(found[1].lower()) % 3 if found else None


def globe_names(names: Iterable[str]) -> tuple[str, str] | None:
    """The names of the latitude and the longitude, if there is one of each."""
    names = list(names)
    found = [[name for name in names if pattern.fullmatch(name)] for pattern in (LATITUDE, LONGITUDE)]
    return (found[0][0], found[1][0]) if [*map(len, found)] == [1, 1] else None


def globe_axes(arrays: Mapping[str, Array]) -> tuple[Floats, Floats] | None:
    """The latitudes and the longitudes of a grid, if the arrays include them: two axes, or two tables."""
    if (names := globe_names(arrays)) is None:
        return None
    north, east = (arrays[name] for name in names)
    if north.ndim == 2 and north.shape == east.shape:  # From meshgrid, either way round.
        for rows, columns in (north, east), (north.T, east.T):
            if (rows == rows[:, :1]).all() and (columns == columns[:1]).all():
                north, east = rows[:, 0], columns[0]
    is_a_grid = north.ndim == east.ndim == 1 or (north.ndim == 2 and north.shape == east.shape)
    if not is_a_grid or any(each.dtype.kind not in "iuf" or len(each) < 2 for each in (north, east)):
        return None
    return north.astype(float), east.astype(float)


def numbers_after_prefix(names: Sequence[str]) -> list[str] | None:
    """The numbers in 0, 1, 2 … or V1, V2, V3 …, if the names differ in nothing else."""
    names = [name.removesuffix(".0") for name in names]
    prefix = names[0].rstrip("0123456789") if names else ""
    numbers = [name.removeprefix(prefix) for name in names]
    return numbers if all(map(str.isdecimal, numbers)) else None


def whole_numbers(names: Sequence[str]) -> list[int] | None:
    """If all are such, also as 3.0, or as R's X3."""
    found = [re.fullmatch(r"X?(-?\d{1,18})(?:\.0*)?", name, re.ASCII) for name in names]
    return [int(each[1]) for each in found if each] if all(found) else None


def joined_levels(levels: Sequence[Sequence[str]]) -> list[str]:
    """One name for each column of a header of several rows, without the rows that say the same of all."""
    varying = [level for level in levels if len(set(level)) > 1] or levels
    return [" ".join(filter(None, words)) for words in zip(*varying, strict=True)]
