"""Finding the grid of an xarray variable, by what its attributes say under the CF conventions."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from core.errors import DotsError, listing
from core.geometry.globe_grid import GlobeGrid
from core.io.readers.fields.column_names import LATITUDE, LONGITUDE
from core.io.readers.formats.globe.projections import check_cell_count, projected_grid

_SIGNS = {
    "latitude": (LATITUDE, re.compile(r"degrees?[_ ]?n(orth)?", re.IGNORECASE)),
    "longitude": (LONGITUDE, re.compile(r"degrees?[_ ]?e(ast)?", re.IGNORECASE)),
}
_OF_A_MAPPING = {"crs_wkt", "spatial_ref", "grid_mapping_name"}
_AS_THEY_ARE = "|m|met(er|re)s?|deg.*|.*(ft|foot|feet)"
_ROTATED = {"x": "grid_longitude", "y": "grid_latitude"}


class Axes(NamedTuple):
    """The names of a grid's coordinates in a data set."""

    north: Any
    east: Any
    dimensions: tuple[Any, Any]
    """Those of its rows and of its columns."""
    mapping: Any = None
    """The variable that names their map projection, if they are no degrees."""

    def grid_in(self, data: Any) -> GlobeGrid:
        check_cell_count(tuple(data.sizes[each] for each in self.dimensions))
        north, east = (data[name].variable for name in (self.north, self.east))
        if self.mapping:
            return _in_plane(north, east, data[self.mapping].attrs)
        return GlobeGrid.of(*(self._degrees(each) for each in (north, east)))

    def _degrees(self, variable: Any) -> Any:
        """WRF repeats them for each time."""
        others = [each for each in variable.dims if each not in self.dimensions]
        first = variable.isel(dict.fromkeys(others, 0))
        if others and not first.equals(variable.isel(dict.fromkeys(others, -1))):
            raise DotsError("its grid moves with time. Bring all times onto one grid first.")
        values = np.asarray(first.transpose(*self.dimensions, missing_dims="ignore"), float)
        return np.degrees(values) if str(variable.attrs.get("units")).startswith("rad") else values


def axes_of(data: Any, name: Any) -> Axes | None:
    """Of a variable of the data set. None if nothing says that it lies on the Earth."""
    variable = data[name]
    north, east = (_called(data, variable, kind) for kind in _SIGNS)
    if north is None or east is None:
        return _projected(data, variable)
    first, second = data[north].dims, data[east].dims
    if len(first) == len(second) == 1 and first != second:
        return Axes(north, east, (first[0], second[0]))
    if len(first) > 1 and set(first) == set(second) and min(data[north].shape[-2:]) > 1:
        return Axes(north, east, first[-2:])
    return None


def is_coordinate(name: Any, variable: Any) -> bool:
    return any(_is_of_kind(name, variable, kind) for kind in _SIGNS)


def _is_of_kind(name: Any, variable: Any, kind: str) -> bool:
    names, units = _SIGNS[kind]
    if standard := variable.attrs.get("standard_name"):  # A rotated pole's are grid_latitude and so on.
        return str(standard).lower() == kind
    return bool(
        units.fullmatch(str(variable.attrs.get("units"))) or names.fullmatch(str(name).removeprefix("nav_"))
    )


def _called(data: Any, variable: Any, kind: str) -> Any:
    """A table of them counts for more than an axis, which on a curvilinear grid is only nominal."""
    found = {
        name: each.ndim
        for name, each in data.variables.items()
        if each.ndim and set(each.dims) <= set(variable.dims) and _is_of_kind(name, each, kind)
    }
    names = [name for name, count in found.items() if count == max(found.values())]
    listed = str(variable.encoding.get("coordinates") or variable.attrs.get("coordinates")).split()
    names = [name for name in names if name in listed] or names
    if len(names) > 1 and not all(data[name].variable.equals(data[names[0]].variable) for name in names):
        raise DotsError(
            f"{listing(map(str, names))} could each be the {kind} of {str(variable.name)!r}. Keep one."
        )
    return names[0] if names else None


def _projected(data: Any, variable: Any) -> Axes | None:
    named = variable.encoding.get("grid_mapping") or variable.attrs.get("grid_mapping") or "spatial_ref"
    if named not in data.variables or _OF_A_MAPPING.isdisjoint(data[named].attrs):
        return None
    y, x = ([each for each in variable.dims if _is_along(data, each, axis)] for axis in "yx")
    return Axes(y[0], x[0], (y[0], x[0]), named) if len(y) == len(x) == 1 else None


def _is_along(data: Any, dimension: Any, axis: str) -> bool:
    if dimension not in data.variables:
        return False
    said = (str(data[dimension].attrs.get(key)).lower() for key in ("axis", "standard_name"))
    return dimension == axis or not {axis, f"projection_{axis}_coordinate", _ROTATED[axis]}.isdisjoint(said)


def _in_plane(north: Any, east: Any, attributes: Mapping[str, Any]) -> GlobeGrid:
    mapping: dict[str, Any] = {
        name: each for name, each in attributes.items() if not isinstance(each, str) or each
    }
    factors = [_factor(str(each.attrs.get("units", "")), mapping) for each in (east, north)]
    for name, factor in zip(("false_easting", "false_northing"), factors, strict=True):
        mapping[name] = factor * float(mapping.get(name, 0))
    x, y = (factor * np.asarray(each, float) for factor, each in zip(factors, (east, north), strict=True))
    return projected_grid(mapping, x[None], y[:, None])


def _factor(units: str, mapping: Mapping[str, Any]) -> float:
    """From an axis's units to its projection's. A satellite's angles count by its height."""
    radian = float(mapping.get("perspective_point_height", 180 / np.pi))
    for pattern, factor in {
        "km|kilomet.*": 1e3,
        "rad.*": radian,
        "microrad.*": radian / 1e6,
        _AS_THEY_ARE: 1,
    }.items():
        if re.fullmatch(pattern, units, re.IGNORECASE):
            return factor
    raise DotsError(f"its x and y have the units {units[:24]!r}. Give them in m or km.")
