"""Checking many densities before the long work."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError
from core.geometry.density import checked_density
from core.geometry.surface import Surface


def checked_densities(densities: Iterable[ArrayLike], surface: Surface) -> list[Floats]:
    """A copy of each row of a (K, V) array, or of each item of a list; or a `DensityError`."""
    if isinstance(densities, Mapping):
        raise DensityError("The densities are a dictionary; give a list of its values.")
    try:
        rows = list(densities)
    except TypeError:
        rows = []
    if rows and np.isscalar(rows[0]):
        raise DensityError("The densities are one row of numbers; give a list of them, or a (K, V) array.")
    if not rows:
        raise DensityError("There are no densities; give a list of them, or a (K, V) array.")
    shape: tuple[int, ...] = getattr(densities, "shape", ())
    if len(shape) == 2 and shape[0] == len(surface.vertices) != shape[1]:
        raise DensityError(f"The densities have shape {shape}, with one in each column; transpose them.")
    return [checked_density(row, surface, _ordinal(number)) for number, row in enumerate(rows, 1)]


def _ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
