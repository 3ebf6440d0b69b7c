"""Detecting fill values: numbers that stand for missing data, and would take all the mass."""

import re
from itertools import pairwise

import numpy as np

from core.arrays import Floats

NETCDF_FILL = 9.96921e36
_DWARFS, _DWARFS_IF_A_CODE, _LOOKED_AT = 1000, 10, 4
_CODE = re.compile(r"9{3,}(\.9*)?|3276[678]|6553[45]")


def without_fill(numbers: Floats, fill: float = NETCDF_FILL) -> Floats:
    """With NaN for the fill value, to the digits that text keeps of it."""
    is_fill = np.abs(numbers - fill) <= 1e-5 * abs(fill) * (abs(fill) > 1e15)
    return np.where(is_fill, np.nan, numbers) if is_fill.any() else numbers


def describe_outliers(numbers: Floats) -> str:
    """A warning that starts with "has", if the largest values dwarf the others that are not zero."""
    sizes = np.abs(numbers[np.isfinite(numbers)])
    distinct = np.unique(sizes[sizes > 0])[::-1]
    for rank, (size, below) in enumerate(pairwise(distinct[: _LOOKED_AT + 1])):
        if _CODE.fullmatch(f"{size:.7g}"):
            is_outlier = size > _DWARFS_IF_A_CODE * below
        else:  # A spot on an even background has two values, and the rim of a narrow blob falls steeply.
            is_above_a_level = rank == 0 and _is_level(distinct[1:])
            is_outlier = size > _DWARFS * below and (size > _DWARFS or is_above_a_level)
        if is_outlier:
            count, first = int((sizes >= size).sum()), numbers[np.abs(numbers) == distinct[0]][0]
            return (
                f"has {count:,} {'value that dwarfs' if count == 1 else 'values that dwarf'} the rest: "
                f"{first:g}, where no other is beyond {below:.3g}. If that stands for missing data, "
                "make it NaN."
            )
    return ""


def _is_level(descending: Floats) -> bool:
    return len(descending) > 2 * _LOOKED_AT and bool(descending[0] < 10 * descending[2 * _LOOKED_AT])
