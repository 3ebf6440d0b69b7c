"""The fields of an object in memory: an array, a pandas DataFrame, or one of xarray's.

The libraries' objects are known by their attributes, so neither library is imported.
"""

from numbers import Real
from pathlib import Path
from typing import Any

from core.errors import NoGridError
from core.io.readers.fields.array_fields import are_points, array_fields, dense_numbers, fits
from core.io.readers.fields.column_names import FILL_NAME, joined_levels
from core.io.readers.fields.data_frames import is_data_frame, maps_in
from core.io.readers.fields.fields import Field, FieldSet, priority_of, with_distinct_names
from core.io.readers.fields.locations import InOrder
from core.io.readers.fields.region_values import has_regions_above
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.formats.globe.netcdf import gridded_fields, is_xarray
from core.io.readers.formats.tables.cells import is_value
from core.io.readers.formats.tables.columns import has_positions
from core.io.readers.formats.tables.layout import read_table
from core.names import are_default_labels
from core.values.density import in_order_of_index
from core.values.outliers import without_fill


def object_fields(given: Any, target: Target) -> FieldSet:
    if is_data_frame(given):
        return _of_data_frame(given, target)
    if hasattr(given, "to_frame") and hasattr(given, "index"):  # A pandas Series.
        if given.index.inferred_type == "integer" and len(given) in target.counts:
            given = in_order_of_index(given, "The Series").reset_index(drop=True)
        return _of_data_frame(given.to_frame(given.name or "column 1"), target)
    if not is_xarray(given):
        return FieldSet(array_fields(dense_numbers(given), target))
    try:
        return gridded_fields(given)
    except NoGridError:
        numbers = None if hasattr(given, "data_vars") else dense_numbers(given)
        if numbers is None or (target.sphere and not fits(numbers, target)):
            raise
    for name, fill in given.attrs.items():
        if FILL_NAME.fullmatch(str(name)) and isinstance(fill, Real):
            numbers = without_fill(numbers, float(fill))
    return FieldSet(array_fields(numbers, target))


def _of_data_frame(frame: Any, target: Target) -> FieldSet:
    """Maps in its columns or in its rows. Any other kind of table is read as its CSV would be."""
    names = [*map(str, frame.columns)]
    if are_default_labels(names) and are_points(frame.shape, target):
        return FieldSet(array_fields(dense_numbers(frame), target))
    says_more = has_positions(names, len(frame), target) or has_regions_above(names, target)
    if says_more or (maps := maps_in(frame, target.counts[:4])) is None:
        is_plain = frame.index.name is None and frame.index.equals(type(frame)(index=range(len(frame))).index)
        if frame.columns.nlevels > 1:
            levels = [[*map(str, level)] for level in zip(*frame.columns, strict=True)]
            frame = frame.set_axis(joined_levels(levels), axis=1)
        may_have_label_0 = len(frame) - 1 in target.region_counts[:1]
        # The empty corner above an index shows that a row of numbers is the header.
        has_numbers_above = any(is_value(str(name)) for name in frame.columns)
        text = frame.to_csv(index=may_have_label_0 or has_numbers_above or not is_plain)
        return read_table(InputFile(Path("table.csv"), text.encode()), target)
    location = InOrder()
    names = [_label(label) for label in maps.labels]
    names = [""] * len(names) if are_default_labels(names) else names
    fields = [
        Field(name, row.view, priority_of(name, row.view), location, warnings=maps.warnings)
        for name, row in zip(names, maps.table, strict=True)
    ]
    return FieldSet(with_distinct_names(fields, maps.kind))


def _label(name: object) -> str:
    """A level of a MultiIndex is a word of it."""
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
