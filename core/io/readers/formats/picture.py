"""A picture as a map of the whole globe, in the equirectangular projection."""

import io
import re

import numpy as np

from core.errors import DensityError
from core.io.readers.fields.fields import Field, FieldSet
from core.io.readers.fields.locations import OnGlobe
from core.io.readers.fields.mesh_fields import colour_fields
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import damaged, library_errors

SIGNATURE = re.compile(rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*")
_MOST_COLUMNS = 2048
_GDAL_NODATA, _GEOTIFF_TIE_POINTS, _GEOTIFF_PIXEL_SIZE = 42113, 33922, 33550


def read_picture(file: InputFile, target: Target) -> FieldSet:
    from PIL import Image

    if target.sphere is None:
        raise DensityError(
            f"this is a picture, which can be read only as a map of the globe, and {target.mesh.name} is no "
            "sphere. Use Stamp in the window, or save one value a vertex as .csv or .npy."
        )
    with library_errors("picture data"), Image.open(io.BytesIO(file.data)) as picture:
        pages = getattr(picture, "n_frames", 1)
        tags = dict(getattr(picture, "tag_v2", {}))
        is_deep = picture.mode.startswith(("I", "F"))
        pixels = picture.convert("F" if is_deep else "RGBA")
        size = np.array(pixels.size)
        if is_deep and _GDAL_NODATA in tags:
            values, fill = np.asarray(pixels), np.float32(tags[_GDAL_NODATA])
            pixels = Image.fromarray(np.where(values == fill, np.float32("nan"), values))
        if size[0] > _MOST_COLUMNS:
            rows = max(_MOST_COLUMNS * size[1] // size[0], 2)
            pixels = pixels.resize((_MOST_COLUMNS, rows), Image.Resampling.BOX)
        array, axes = np.asarray(pixels), None
        if _GEOTIFF_TIE_POINTS in tags and _GEOTIFF_PIXEL_SIZE in tags:
            tie, step = np.array(tags[_GEOTIFF_TIE_POINTS]), np.array(tags[_GEOTIFF_PIXEL_SIZE][:2]) * [1, -1]
            east, north = (
                tie[3 + axis] + ((np.arange(count) + 0.5) * size[axis] / count - tie[axis]) * step[axis]
                for axis, count in enumerate(pixels.size)
            )
            axes = north, east
    if min(array.shape[:2]) < 2:
        raise damaged("it is only one pixel wide or high")
    location = OnGlobe(array.shape[:2], axes)
    skipped = (f"it has {pages:,} pages, and only the first is read.",) if pages > 1 else ()
    if is_deep:
        return FieldSet([Field("frame 1", array.ravel().view, location=location)], skipped)
    colours = np.where(array[..., 3:] > 0, array[..., :3] / np.float32(255), np.nan).reshape(-1, 3)
    return FieldSet(colour_fields(colours, location, False), skipped)
