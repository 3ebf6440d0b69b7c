"""The fields of values that a program holds: an array, a pandas DataFrame, or an xarray DataArray.

The libraries' objects are known by their attributes, so neither library is imported.
"""

from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Floats
from core.errors import DensityError
from core.geometry.density import real_numbers
from core.io.data_frames import is_data_frame, maps_in
from core.io.readers.array_fields import array_fields
from core.io.readers.column_names import globe_axes, globe_names
from core.io.readers.fields import Field, FieldSet, standing_of, with_distinct_names
from core.io.readers.formats.table import read_table
from core.io.readers.formats.table_columns import has_positions
from core.io.readers.input_file import InputFile
from core.io.readers.locations import InOrder
from core.io.readers.target import Target


def object_fields(given: Any, target: Target) -> FieldSet:
    if is_data_frame(given):
        return _of_data_frame(given, target)
    if hasattr(given, "to_frame") and hasattr(given, "index") and given.index.inferred_type == "string":
        return _of_data_frame(given.to_frame(), target)  # A pandas Series by region.
    axes = None
    if hasattr(given, "dims") and (names := globe_names(map(str, given.dims))):
        given = given.transpose(..., *names)
        axes = globe_axes({name: np.asarray(given[name]) for name in names})
    return FieldSet(array_fields(_numbers(given), target, axes=axes))


def _numbers(given: object) -> Floats:
    try:
        return real_numbers(given)
    except DensityError as error:
        raise DensityError(f"it {error}") from error


def _of_data_frame(frame: Any, target: Target) -> FieldSet:
    """Maps in its columns or in its rows. Any other kind of table is read as its CSV would be."""
    names = [*map(str, frame.columns)]
    if has_positions(names, len(frame), target) or (maps := maps_in(frame, target.counts[:4])) is None:
        is_plain = frame.index.name is None and frame.index.equals(type(frame)(index=range(len(frame))).index)
        return read_table(InputFile(Path("table.csv"), frame.to_csv(index=not is_plain).encode()), target)
    location = InOrder()
    names = [_label(label) for label in maps.labels]
    names = [""] * len(names) if names == [*map(str, range(len(names)))] else names
    fields = [
        Field(name, row.view, standing_of(name, row.view), location, warnings=maps.warnings)
        for name, row in zip(names, maps.table, strict=True)
    ]
    return FieldSet(with_distinct_names(fields, maps.kind), maps.skipped)


def _label(name: object) -> str:
    """A level of a MultiIndex is a word of it."""
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
