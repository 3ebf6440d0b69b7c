"""The names of the figures by which a result is known. They load without NumPy."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Quantity(NamedTuple):
    name: str
    caption: str
    """The name in a few letters, for the window."""
    meaning: str


class Figure(NamedTuple):
    quantity: Quantity
    value: float
    error: float = math.inf
    """Relative; infinite if there is no estimate."""


class Total(NamedTuple):
    """A figure that changes with the time of the flow."""

    key: str
    """Its name in a file."""
    label: str
    at: Callable[[float], float]
    is_amount: bool
    """Whether it counts from 0. An energy has no natural level."""


W2 = Quantity("W2", "W2", "The Wasserstein distance, in the mesh's units.")
WFR = Quantity(
    "WFR distance",
    "WFR",
    "The Wasserstein–Fisher–Rao distance, which also counts the mass that grows and fades. It is in the "
    "mesh's units times the square root of mass.",
)
PATH_LENGTH = Quantity(
    "path length", "length", "The length of the path that the mass takes, ∫ √(∫ ρ |v|²) dt. It is not W2."
)
RMS_SPEED = Quantity(
    "rms speed",
    "speed",
    "The root mean square of the speed, √(∫∫ ρ |v|²), in the mesh's units per whole flow. It is at least "
    "the length of the path, and is not W2.",
)
