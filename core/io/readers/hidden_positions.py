"""Coordinates that are not called so: three columns that hold the mesh's vertices in another order."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.errors import DensityError
from core.geometry.positions import are_shuffled_vertices
from core.io.readers.fields import FieldSet, Standing
from core.io.readers.locations import AtPositions, InOrder
from core.io.readers.target import Target

_LAST_START = 2
"""They stand first, perhaps after a number or two, or last."""


def with_hidden_positions(content: FieldSet, target: Target) -> FieldSet:
    fields = content.fields
    if len(fields) < 4 or not all(isinstance(field.location, InOrder) for field in fields):
        return content
    for start in sorted({*range(min(_LAST_START + 1, len(fields) - 3)), len(fields) - 3}):
        with suppress(DensityError):
            axes = [np.asarray(field.numbers(), float) for field in fields[start : start + 3]]
            is_for_each = len({*map(len, axes)}) == 1 and len(axes[0]) in target.counts[:2]
            if is_for_each and are_shuffled_vertices(positions := np.column_stack(axes), target.mesh):
                location = AtPositions(positions)
                placed = [replace(field, location=location) for field in fields]
                placed[start : start + 3] = [
                    replace(field, standing=Standing.BYSTANDER) for field in placed[start : start + 3]
                ]
                return replace(content, fields=placed)
    return content
