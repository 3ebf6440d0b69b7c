"""Names for the kinds of array that pass between modules, and their dot product."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


def dot(first: Floats, second: Floats) -> float:
    """Of two vectors, without BLAS: its threads spin long after a call, on the cores that a solve needs."""
    return float(np.einsum("i,i", first, second))
