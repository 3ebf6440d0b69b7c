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
    found = [
        (start, *match) for start in starts if (match := _vertices_in(fields[start : start + 3], target))
    ]
    # On a symmetric mesh, the normals too are its vertices in another order.
    if not found or not all(is_shuffled(targets) for _, _, targets in found):
        return content
    start, location = found[0][0], AtPositions(found[0][1])
    placed = [replace(field, location=location) for field in fields]
    placed[start : start + 3] = [
        replace(each, priority=Priority.BYSTANDER) for each in placed[start : start + 3]
    ]
    return replace(content, fields=placed)


def _vertices_in(fields: list[Field], target: Target) -> tuple[Floats, Ints] | None:
    """The positions, and the vertex at each."""
    with suppress(DensityError):
        axes = [np.asarray(field.numbers(), float) for field in fields]
        if (
            len({*map(len, axes)}) == 1
            and len(axes[0]) in target.counts[:2]
            and not _NORMAL.match(fields[0].name)
        ):
            targets = same_vertices(positions := np.column_stack(axes), target.mesh)
            return None if targets is None else (positions, targets)
    return None
