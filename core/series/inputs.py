"""Checking inputs before the long work, and telling them apart."""

import hashlib
import threading
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats
from core.errors import DensityError
from core.geometry.density import checked_density
from core.geometry.surface import Surface
from core.transport.solution import Solution
from core.transport.solver import Solver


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


def cross_fade(solver: Solver, initial: Floats, terminal: Floats, options: Mapping[str, Any]) -> Solution:
    """The answer to a solve that is stopped before it starts. It has passed all of a solve's checks."""
    stop = threading.Event()
    stop.set()
    solver.forget()
    try:
        return solver.solve(initial, terminal, **options, stop=stop)
    finally:
        solver.forget()


def _ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"


def digest(*parts: Array | str) -> str:
    """The same only for the same texts, and for arrays of the same shapes and values."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, str):
            total.update(repr(part).encode())
        else:
            total.update(repr(part.shape).encode() + part.astype("<f8").tobytes())
    return total.hexdigest()[:32]
