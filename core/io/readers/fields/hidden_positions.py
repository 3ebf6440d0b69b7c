"""Detecting unlabelled coordinates: three columns that hold the mesh's vertices in another order."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.arrays import Floats, Ints
from core.errors import DensityError
from core.io.readers.fields.fields import Field, FieldSet, Priority
from core.io.readers.fields.locations import AtPositions, InOrder
from core.io.readers.fields.target import Target
from core.values.positions import is_shuffled, same_vertices

_NORMAL = re.compile(r"n_?x|normal", re.IGNORECASE)
_LAST_START = 2
"""They stand first, perhaps after a number or two, or last."""


def with_hidden_positions(content: FieldSet, target: Target) -> FieldSet:
    fields = content.fields
    if len(fields) < 4 or not all(isinstance(field.location, InOrder) for field in fields):
        return content
    starts = sorted({*range(min(_LAST_START + 1, len(fields) - 3)), len(fields) - 3})
    matches = {start: _vertices_in(fields[start : start + 3], target) for start in starts}
    found = [(start, *match) for start, match in matches.items() if match]
    # On a symmetric mesh, the normals too are its vertices in another order.
    if not found or not all(is_shuffled(targets) for _, _, targets in found):
        return content
    start, location = found[0][0], AtPositions(found[0][1])
    placed = [replace(field, location=location) for field in fields]
    for axis in range(start, start + 3):
        placed[axis] = replace(placed[axis], priority=Priority.BYSTANDER)
    return replace(content, fields=placed)


def _vertices_in(fields: list[Field], target: Target) -> tuple[Floats, Ints] | None:
    """The positions, and the vertex at each."""
    with suppress(DensityError):
        axes = [np.asarray(field.numbers(), float) for field in fields]
        is_for_each_vertex = len({*map(len, axes)}) == 1 and len(axes[0]) in target.counts[:2]
        if is_for_each_vertex and not _NORMAL.match(fields[0].name):
            targets = same_vertices(positions := np.column_stack(axes), target.mesh)
            return None if targets is None else (positions, targets)
    return None
