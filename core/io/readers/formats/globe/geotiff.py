"""GeoTIFF, through rasterio, in any coordinate system that it knows."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from core.arrays import Array
from core.errors import DotsError, NoGridError
from core.extras import needing
from core.geometry.globe_grid import GlobeGrid
from core.io.readers.fields.fields import Field, FieldSet, with_distinct_names
from core.io.readers.fields.locations import OnGlobe
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import library_errors
from core.io.readers.formats.globe.picture import SIGNATURE, shades
from core.io.readers.formats.globe.projections import check_cell_count, projected_grid

_OF_GEOTIFF_OR_GDAL = {33550, 33922, 34264, 34735, 42112, 42113}


def is_geotiff(data: bytes) -> bool:
    """Any TIFF but a plain picture, which needs no rasterio."""
    if data[:2] not in (b"II", b"MM") or not SIGNATURE.match(data):
        return False
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data)) as picture:
            return not _OF_GEOTIFF_OR_GDAL.isdisjoint(getattr(picture, "tag_v2", ()))
    except (OSError, ValueError, Image.DecompressionBombError):
        return True


def read_grid(file: InputFile) -> GlobeGrid:
    with _opened(file.data) as raster:
        if (grid := _grid(raster)) is None:
            raise NoGridError(
                "it does not say where it lies. Open a globe first, and load this as a density."
            )
        return grid


def read_bands(file: InputFile, target: Target) -> FieldSet:
    with _opened(file.data) as raster:
        location = OnGlobe(raster.shape, _grid(raster))
        kinds = [each.name for each in raster.colorinterp]
        if kinds[:3] == ["red", "green", "blue"] and raster.dtypes[0] == "uint8":
            layers = np.vstack([raster.read([1, 2, 3]), raster.dataset_mask()[None]])
            return FieldSet(shades(layers.reshape(4, -1).T / np.float32(255), location))
        fields = [
            Field(name or "", partial(_band, file.data, number), location=location)
            for number, (name, kind) in enumerate(zip(raster.descriptions, kinds, strict=True), 1)
            if kind != "alpha"
        ]
    return FieldSet(with_distinct_names(fields))


@contextmanager
def _opened(data: bytes) -> Iterator[Any]:
    """From memory, and only as a TIFF, so that no other file is opened."""
    with needing("geo", "A GeoTIFF"):
        import rasterio

    with (
        library_errors("GeoTIFF"),
        warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
        rasterio.MemoryFile(data) as memory,
        memory.open(driver="GTiff") as raster,
    ):
        check_cell_count(raster.shape)
        yield raster


def _band(data: bytes, number: int) -> Array:
    with _opened(data) as raster:
        if "complex" in raster.dtypes[number - 1]:
            raise DotsError("its values are complex. Save their size as a real number.")
        values = raster.read(number, masked=True).astype(float).filled(np.nan).ravel()
        return np.asarray(values * raster.scales[number - 1] + raster.offsets[number - 1])


def _grid(raster: Any) -> GlobeGrid | None:
    if raster.transform.is_identity:
        if raster.gcps[0] or raster.rpcs:
            raise DotsError(
                'it is placed only by control points. Make a grid of it with "gdalwarp IN OUT.tif".'
            )
        return None
    rows, columns = (np.arange(size) + 0.5 for size in raster.shape)
    a, b, c, d, e, f = raster.transform[:6]
    x, y = (a * columns + c)[None], (e * rows + f)[:, None]
    if b or d:
        x, y = x + b * rows[:, None], y + d * columns
    if not raster.crs:
        raise DotsError(
            'it does not name its coordinate system. Add that, with "gdal_edit -a_srs EPSG:4326".'
        )
    return projected_grid({"crs_wkt": raster.crs.to_wkt()}, x, y)
