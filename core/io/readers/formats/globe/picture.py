"""A picture as a map of the whole globe, in the equirectangular projection."""

import io
import re
from dataclasses import replace
from functools import partial

import numpy as np

from core.arrays import Array, Floats
from core.errors import DensityError
from core.io.readers.fields.fields import Field, FieldSet
from core.io.readers.fields.locations import OnGlobe
from core.io.readers.fields.mesh_fields import colour_fields
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import damaged, library_errors

SIGNATURE = re.compile(rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]")
_MOST_COLUMNS = 4096


def read_picture(file: InputFile, target: Target) -> FieldSet:
    from PIL import Image

    if target.sphere is None:
        raise DensityError(
            f"this is a picture, which can be read only as a map of the globe, and {target.mesh.name} is no "
            "sphere. Use Stamp in the window, or save one value a vertex as .csv or .npy."
        )
    with library_errors("picture data"), Image.open(io.BytesIO(file.data)) as picture:
        pages, is_deep = getattr(picture, "n_frames", 1), picture.mode.startswith(("I", "F"))
        skipped = [f"it has {pages:,} pages, and only the first is read."] if pages > 1 else []
        pixels = picture.convert("F" if is_deep else "RGBA")
        if not is_deep and (factor := -(-pixels.width // _MOST_COLUMNS)) > 1:
            skipped.append(
                f"it is over {_MOST_COLUMNS:,} pixels wide, and is reduced, which blurs thin lines."
            )
            pixels = pixels.resize(
                (pixels.width // factor, max(pixels.height // factor, 2)), Image.Resampling.BOX
            )
        array = np.asarray(pixels)
    if min(array.shape[:2]) < 2:
        raise damaged("it is only one pixel wide or high")
    location = OnGlobe(array.shape[:2])
    if is_deep:
        return FieldSet([Field("frame 1", array.ravel().view, location=location)], tuple(skipped))
    return FieldSet(shades(array.reshape(-1, 4) / np.float32(255), location), tuple(skipped))


def shades(pixels: Floats, location: OnGlobe) -> list[Field]:
    """Of red, green, blue and opacity, from 0 to 1. A pixel has mass as far as it is opaque."""
    fields = colour_fields(np.where(pixels[:, 3:] > 0, pixels[:, :3], np.nan), location, False)
    return [replace(field, numbers=partial(_times, field, pixels[:, 3])) for field in fields]


def _times(field: Field, opacity: Floats) -> Array:
    return field.numbers() * opacity
