"""What every reader of values returns: the sets of numbers in a file, of which one becomes the density."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import DensityError
from core.io.readers.mesh_data import MeshData

Counts = Sequence[int]
"""The numbers of values that would fit the mesh, the likeliest first."""
GivenOn = Literal["vertex", "face"]

_NUMBERING = re.compile(
    r"(?i:(^|[^a-z]|node|point|cell|vertex|element|face|object|block)"
    r"(ids?|idx|index|indices|numbers?|labels?|tags?|flags?|refs?|region|material|physical|geometrical)$)"
    r"|[a-z](I[dD]s?|Index|Number|Labels?|Tags?)$"
)


class Standing(Enum):
    """A field's part in the choice that is made when the user names none."""

    CANDIDATE = auto()
    """Taken if no other field competes."""
    RIVAL = auto()
    """Competes, but is never taken unasked: node numbers, labels, a colour map."""
    BYSTANDER = auto()
    """There only for who asks: a single colour channel."""


@dataclass(frozen=True)
class Field:
    name: str
    numbers: Callable[[], Array]
    """One-dimensional, with NaN for what is missing."""
    standing: Standing = Standing.CANDIDATE
    given_on: GivenOn | None = None
    """None where only the count tells."""
    group: str = ""
    """The series that it is a frame of, where a file has several."""
    remark: str = ""
    """What the user should be told about how it was read."""


@dataclass(frozen=True)
class FieldSet:
    fields: list[Field]
    lines: Ints | None = None
    """The file's line of each value."""
    positions: Floats | None = None
    """The point of each value on a vertex."""
    mesh: MeshData | None = None
    """The faces that values on faces lie on."""


def standing_of(name: str) -> Standing:
    return Standing.RIVAL if _NUMBERING.search(name) else Standing.CANDIDATE


def array_fields(array: Array, counts: Counts, name: str = "") -> list[Field]:
    """A vector, a grid, or several of either. The mesh's counts tell which axes run over the surface."""
    array = np.atleast_1d(array.squeeze())
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise DensityError(
            f"it holds an array of shape {array.shape} and type {array.dtype}. Save one real number a vertex."
        )
    kind, table = _as_rows(array, counts)
    grid = array.shape[len(table) > 1 :]
    remark = (
        f"a grid of {' × '.join(map(str, grid))}, row by row" if kind == "frame" and len(grid) > 1 else ""
    )
    names = [f"{name} {kind} {k}".lstrip() for k in range(1, len(table) + 1)]
    return [
        Field(each, row.view, standing_of(name), group=name, remark=remark)
        for each, row in zip(names if len(table) > 1 else [name or "column 1"], table, strict=True)
    ]


def fits(array: Array, counts: Counts) -> bool:
    return any(count in (array.size, *array.shape[:1], math.prod(array.shape[1:])) for count in counts)


def _as_rows(array: Array, counts: Counts) -> tuple[str, Array]:
    for count in counts:
        if array.size == count:
            return "frame", array.reshape(1, -1)
        if array.ndim == 2 and len(array) == count:
            return "column", array.T
        if array.size == len(array) * count:
            return "row" if array.ndim == 2 else "frame", array.reshape(len(array), -1)
    if array.ndim == 1:
        return "column", array[None]
    raise DensityError(
        f"it holds an array of shape {array.shape}, but the mesh has {counts[0]} vertices. "
        "Give one value for each vertex or face."
    )
