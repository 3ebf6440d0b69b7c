"""NetCDF files and xarray's objects: each variable on a grid is a series, with a frame for each time."""

import hashlib
import math
import re
import warnings
from collections import Counter, deque
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Array
from core.errors import NoGridError, listing, warn
from core.extras import needing
from core.geometry.globe_grid import GlobeGrid
from core.io.readers.fields.fields import Field, FieldSet, check_field_count
from core.io.readers.fields.locations import OnGlobe
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.isolated import reading_process
from core.io.readers.files.mesh_data import library_errors
from core.io.readers.formats.globe.coordinates import Axes, axes_of, is_coordinate

_SCRIPT, _PATIENCE_SECONDS = Path(__file__).with_name("netcdf_process.py"), 15
_TRIED = deque[bytes](maxlen=100)
"""A file is mostly read twice: as the mesh, and for its values."""
_OTHER_USES = re.compile(rb"MINC|num_el_blk")
_TIME = re.compile(r".*(time|lead|period|hour).*|t|step|date", re.IGNORECASE)
_VERTICAL = re.compile(
    r".*(depth|lev|level|height|layer).*|z|z_.*|s_rho|s_w|bottom_top.*|alt(itude)?", re.IGNORECASE
)


def is_netcdf(data: bytes) -> bool:
    """Other formats are built on it too, such as MINC and Exodus."""
    start = data[:16384]
    is_new = start.startswith(b"\x89HDF") and b"_NCProperties" in start
    return (is_new or start[:4] in (b"CDF\1", b"CDF\2", b"CDF\5")) and not _OTHER_USES.search(start)


def is_xarray(given: object) -> bool:
    """A DataArray or a Dataset."""
    return all(hasattr(given, name) for name in ("dims", "coords", "isel"))


def read_grid(file: InputFile) -> GlobeGrid:
    return grid_of(_opened(file))


def read_variables(file: InputFile, target: Target) -> FieldSet:
    return gridded_fields(_opened(file), is_a_file=True)


def grid_of(given: Any) -> GlobeGrid:
    """The one that most of its variables lie on."""
    with library_errors("NetCDF"):
        data = _decoded(given)
        return Counter(_gridded(data).values()).most_common(1)[0][0].grid_in(data)


def gridded_fields(given: Any, is_a_file: bool = False) -> FieldSet:
    with library_errors("NetCDF"):
        data, fields = _decoded(given), list[Field]()
        axes = _gridded(data)
        grids = {each: each.grid_in(data) for each in dict.fromkeys(axes.values())}
        locations = {each: OnGlobe(grid.shape, grid) for each, grid in grids.items()}
        check_field_count(sum(data[name].size // grids[own].size for name, own in axes.items()))
        for name, own in axes.items():
            fields += _frames(data[name], own, locations[own], is_a_file)
        return FieldSet(fields)


def _opened(file: InputFile) -> Any:
    """From memory, since the library would take some names for addresses."""
    with needing("geo", "NetCDF"):
        import netCDF4
        import xarray

    if (digest := hashlib.sha256(file.data).digest()) not in _TRIED:
        with reading_process(_SCRIPT, "NetCDF", [], _PATIENCE_SECONDS) as try_out:
            try_out(file.data, file.report)
        _TRIED.append(digest)
    with library_errors("NetCDF"):
        store = xarray.backends.NetCDF4DataStore(netCDF4.Dataset("in memory", memory=file.data))
        return xarray.open_dataset(store, decode_cf=False, cache=False)


def _decoded(given: Any) -> Any:
    """With its fill values, scales and offsets applied. Times that are no dates stay numbers."""
    import xarray

    data = given if hasattr(given, "data_vars") else given.to_dataset(name=given.name or "values")
    with warnings.catch_warnings(action="ignore"):
        try:
            return xarray.decode_cf(data, decode_timedelta=False)
        except (ValueError, OverflowError):
            return xarray.decode_cf(data, decode_times=False, decode_timedelta=False)


def _gridded(data: Any) -> dict[Any, Axes]:
    real = [name for name, each in data.data_vars.items() if each.dtype.kind in "biuf" and each.size]
    found = {name: axes_of(data, name) for name in real if not is_coordinate(name, data[name])}
    if not any(found.values()):
        raise NoGridError(
            f"nothing in it lies on a grid of latitudes and longitudes; its dimensions are "
            f"{listing(map(str, data.sizes), 8) or 'none'}. Give its coordinates the units degrees_north and "
            'degrees_east, or regrid it, for example with "cdo remapcon".'
        )
    return {name: axes for name, axes in found.items() if axes}


def _frames(variable: Any, axes: Axes, location: OnGlobe, is_a_file: bool) -> Iterator[Field]:
    """Each further axis beside the time, such as depth, makes several series."""
    others = [each for each in variable.dims if each not in axes.dimensions]
    times = [each for each in others if _is_time(variable, each)]
    running = times or [each for each in others if not _is_vertical(variable, each)]
    variable = variable.isel({each: 0 for each in others if variable.sizes[each] == 1})
    others = [each for each in others if each in variable.dims]
    time = next((each for each in running if each in others), None)
    if is_unsorted := time in variable.indexes and not variable.indexes[time].is_monotonic_increasing:
        is_unsorted = _is_time(variable, time)
        variable = variable.sortby(time) if is_unsorted else variable
    is_a_band = re.fullmatch(r"Band\d+", str(variable.name))  # GDAL's way to save a series.
    levels = [each for each in others if each != time]
    labels = {each: _labels(variable, each) for each in others}
    for places in product(*(range(variable.sizes[each]) for each in levels)):
        at = dict(zip(levels, places, strict=True))
        group = " ".join([str(variable.name), *(f"{each} {labels[each][at[each]]}" for each in levels)])
        for number, label in enumerate(labels.get(time, [""])):
            numbers = partial(
                _numbers,
                variable.variable,
                at | ({time: number} if time is not None else {}),
                axes,
                is_a_file,
            )
            field = Field(
                f"{group} {label}".strip(),
                numbers,
                location=location,
                group=group,
                is_a_quantity=not is_a_band,
            )
            yield field.warning("its times are not in order, and are sorted.") if is_unsorted else field


def _is_time(variable: Any, dimension: Any) -> bool:
    coordinate = variable[dimension]
    return bool(
        coordinate.dtype.kind in "Mm"
        or coordinate.attrs.get("axis") == "T"
        or any(_TIME.fullmatch(str(name)) for name in (dimension, coordinate.attrs.get("standard_name")))
    )


def _is_vertical(variable: Any, dimension: Any) -> bool:
    said = variable[dimension].attrs
    return bool(said.get("axis") == "Z" or "positive" in said or _VERTICAL.fullmatch(str(dimension)))


def _labels(variable: Any, dimension: Any) -> list[str]:
    """Its coordinates, if those tell the places apart. Dates lose the hours, and so on, that all lack."""
    values = variable[dimension].values if dimension in variable.coords else np.zeros(0)
    labels = [f"{each:.8g}" if values.dtype.kind == "f" else str(each) for each in values]
    for ending in (r"\.0+", ":00", r"[T ]00:00") if values.dtype.kind in "MO" else ():
        if all(re.search(f"{ending}$", label) for label in labels):
            labels = [re.sub(f"{ending}$", "", label) for label in labels]
    count = variable.sizes[dimension]
    return labels if len(set(labels)) == count else [f"frame {k}" for k in range(1, count + 1)]


def _numbers(variable: Any, at: dict[Any, int], axes: Axes, is_a_file: bool) -> Array:
    with library_errors("NetCDF"):
        values = np.array(variable.isel(at).transpose(*axes.dimensions), float).ravel()
        low, high = _valid_range(variable)
    values[is_invalid := (values < low) | (values > high)] = np.nan
    if is_invalid.any() and not is_a_file:  # Arithmetic keeps the attributes.
        warn(
            f"The array has values outside its valid range, {low:.5g} to {high:.5g}, which are taken as "
            "missing. If that range no longer holds, delete it from the array's attrs."
        )
    return values


def _valid_range(variable: Any) -> tuple[float, float]:
    """xarray does not apply it. Whole numbers are in the units in which the values are packed."""
    attributes, packing = variable.attrs, variable.encoding
    given = attributes.get(
        "valid_range", (attributes.get("valid_min", -math.inf), attributes.get("valid_max", math.inf))
    )
    if np.shape(given) != (2,) or any(isinstance(each, str) for each in given):
        return -math.inf, math.inf
    scale, offset = packing.get("scale_factor", 1), packing.get("add_offset", 0)

    def unpacked(bound: Any) -> float:
        if not (isinstance(bound, np.integer) and np.issubdtype(packing.get("dtype"), np.integer)):
            return float(bound)
        is_unsigned = packing.get("_Unsigned") == "true"
        return float(int(bound.view(f"u{bound.itemsize}") if is_unsigned else bound) * float(scale) + offset)

    low, high = sorted(map(unpacked, given))
    return low - 1e-6 * abs(low), high + 1e-6 * abs(high)
