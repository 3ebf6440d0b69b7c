"""The latitudes and longitudes of a raster that is given in a map projection."""

from typing import Any

import numpy as np

from core.arrays import Floats
from core.errors import DotsError
from core.extras import needing
from core.free_memory import require_bytes
from core.geometry.globe_grid import GlobeGrid

MOST_CELLS = 100_000_000
_BYTES_A_CELL, _MOST_PROJECTED_CELLS, _BATCH = 80, 20_000_000, 1 << 16


def check_cell_count(shape: tuple[int, ...], most: int = MOST_CELLS) -> None:
    count, remedy = shape[0] * shape[1], 'Crop or coarsen it, for example with "gdalwarp" or "cdo remapcon".'
    if count > most:
        raise DotsError(f"its grid has {count:,} cells, and the limit is {most:,}. {remedy}")
    require_bytes(_BYTES_A_CELL * count, f"its {count:,} cells", remedy)


def projected_grid(crs: Any, x: Floats, y: Floats) -> GlobeGrid:
    """`x` is a row and `y` a column, or both are tables. `crs` is anything that rasterio takes for one."""
    with needing("geo", "A map projection"):
        from rasterio.crs import CRS
        from rasterio.warp import transform

    if not crs:
        raise DotsError(
            'it does not name its coordinate system. Add that, with "gdal_edit -a_srs EPSG:4326".'
        )
    crs = CRS.from_user_input(crs)
    if crs.is_geographic and crs.to_dict().get("proj") == "longlat" and "pm" not in crs.to_dict():
        return GlobeGrid.of(*((y[:, 0], x[0]) if len(x) == 1 else (y, x)))
    x, y = np.broadcast_arrays(x, y)
    check_cell_count(x.shape, _MOST_PROJECTED_CELLS)
    batches = (slice(at, at + _BATCH) for at in range(0, x.size, _BATCH))
    east, north = np.hstack([transform(crs, "EPSG:4326", x.flat[each], y.flat[each]) for each in batches])
    return GlobeGrid.of(north.reshape(x.shape), east.reshape(x.shape))
