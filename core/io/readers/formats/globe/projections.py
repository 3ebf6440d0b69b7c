"""The latitudes and longitudes of a raster that is given in a map projection."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from core.arrays import Array, Floats
from core.errors import DotsError
from core.extras import needing
from core.free_memory import require_bytes
from core.geometry.globe_grid import GlobeGrid

MOST_CELLS = 100_000_000
_BYTES_A_CELL, _MOST_PROJECTED_CELLS = 80, 20_000_000


def check_cell_count(shape: tuple[int, ...], most: int = MOST_CELLS) -> None:
    count, remedy = shape[0] * shape[1], 'Crop or coarsen it, for example with "gdalwarp" or "cdo remapcon".'
    if count > most:
        raise DotsError(f"its grid has {count:,} cells, and the limit is {most:,}. {remedy}")
    require_bytes(_BYTES_A_CELL * count, f"its {count:,} cells", remedy)


def projected_grid(attributes: Mapping[str, Any], x: Floats, y: Floats) -> GlobeGrid:
    """`x` is a row and `y` a column, or both are tables. The `attributes` are those of a CF grid mapping."""
    with needing("geo", "A map projection"):
        import pyproj

    try:
        crs = pyproj.CRS.from_cf(dict(attributes))
        if crs.is_geographic and not (
            crs.is_derived or (crs.prime_meridian and crs.prime_meridian.longitude)
        ):
            return GlobeGrid.of(*((y[:, 0], x[0]) if len(x) == 1 else (y, x)))
        transform = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    except (pyproj.exceptions.ProjError, KeyError) as error:
        raise DotsError(
            f"its map projection is unknown, incomplete or not of the Earth ({str(error)[:80]}). Give it "
            "latitudes and longitudes."
        ) from error
    x, y = np.broadcast_arrays(x, y)
    check_cell_count(x.shape, _MOST_PROJECTED_CELLS)
    east, north = transform(x, y)
    if crs.is_projected:
        north[_is_off_the_earth(x, y, *transform(east, north, direction="INVERSE"))] = np.nan
    return GlobeGrid.of(north, east)


def _is_off_the_earth(x: Floats, y: Floats, x_again: Floats, y_again: Floats) -> Array:
    """The corners of a world map come back elsewhere. On a cylinder they go on, all by one whole turn."""
    step, shifts = np.hypot(np.ptp(x[:2, :2]), np.ptp(y[:2, :2])), x_again - x
    is_lost = ~(np.abs(y_again - y) < step)
    is_shifted = ~is_lost & ~(np.abs(shifts) < step)
    is_a_cylinder = is_shifted.any() and np.ptp(np.abs(shifts[is_shifted])) < step / 100
    return is_lost if is_a_cylinder else is_lost | is_shifted
