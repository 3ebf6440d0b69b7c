"""FreeSurfer's surfaces, overlays (thickness, sulc, curv) and MGH files, through nibabel."""

import math
import re
import struct
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Floats
from core.io.readers.fields.fields import Field, FieldSet
from core.io.readers.fields.locations import ON_VERTICES
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, check_size, count_exceeds_file, damaged, library_errors
from core.io.readers.files.other_formats import VOLUME
from core.io.readers.formats.brain.scanner import of_volume, with_scanner

TRIANGLE_MAGIC, OVERLAY_MAGIC = b"\xff\xff\xfe", b"\xff\xff\xff"
OVERLAY_HEADER_BYTES = 15
_FOOTER_BYTES = 8192
_IN_SCANNER_COORDINATES = struct.pack(">2i", 2, 1)
"""The tag "useRealRAS", and its value."""
_VOLUME = re.compile(rb"valid = 1.*\n(?:.*\n){3}xras *=(.*)\nyras *=(.*)\nzras *=(.*)\ncras *=(.*)")


def is_overlay(data: bytes) -> bool:
    """Surfaces of quads start alike; an overlay goes on to say that it has one value a vertex."""
    is_old = len(data) == 6 + 2 * int.from_bytes(data[:3]) and data[0] == 0 and data[3] < 32
    return is_old or (data.startswith(OVERLAY_MAGIC) and data[11:15] == b"\0\0\0\1")


def is_mgh(data: bytes) -> bool:
    """Version 1, four sizes, and a type. Since FreeSurfer 8, the version's upper bytes hold an intent."""
    if len(data) < 284:
        return False
    version, *shape, kind = struct.unpack_from(">6i", data)
    return version & 0xFF == 1 and version >> 24 == 0 and min(shape) > 0 and kind in (0, 1, 3, 4, 10)


def read_surface(file: InputFile) -> MeshData:
    from nibabel.freesurfer import read_geometry

    footer = b""
    with library_errors("FreeSurfer data"):
        if file.data.startswith(TRIANGLE_MAGIC):
            start = file.data.index(b"\n", file.data.index(b"\n") + 1) + 1  # After two lines of text.
            vertex_count, face_count = struct.unpack_from(">2I", file.data, start)
            if (end := start + 8 + 12 * (vertex_count + face_count)) > len(file.data):
                raise count_exceeds_file(vertex_count + face_count, "vertices and faces")
            check_size(vertex_count, face_count)
            footer = file.data[end : end + _FOOTER_BYTES]
        vertices, triangles = _through_a_file(read_geometry, file.data)
    return with_scanner(MeshData.of_triangles(vertices, triangles, is_anatomical=True), _to_scanner(footer))


def _to_scanner(footer: bytes) -> Floats | None:
    """nibabel's reader of it warns if there is none, and fails on a "=" in the volume's name."""
    if footer.startswith(_IN_SCANNER_COORDINATES) or not (volume := _VOLUME.search(footer)):
        return None
    return of_volume([line.split() for line in volume.groups()])


def read_overlay(file: InputFile, target: Target) -> FieldSet:
    from nibabel.freesurfer import read_morph_data

    if not is_overlay(file.data):
        raise damaged("it does not start as a FreeSurfer overlay does")
    count = int.from_bytes(file.data[3:7])
    if file.data.startswith(OVERLAY_MAGIC) and OVERLAY_HEADER_BYTES + 4 * count > len(file.data):
        raise count_exceeds_file(count, "values")
    with library_errors("FreeSurfer data"):
        values = _through_a_file(read_morph_data, file.data)
    return FieldSet([Field("frame 1", values.view, location=ON_VERTICES)])


def read_mgh(file: InputFile, target: Target) -> FieldSet:
    from nibabel.freesurfer import MGHImage

    if not is_mgh(file.data):
        raise damaged("it does not start as an MGH file does")
    with library_errors("MGH"):
        return overlay_frames(MGHImage.from_bytes(b"\0\0\0\1" + file.data[4:]), len(file.data))


def overlay_frames(image: Any, file_size: int) -> FieldSet:
    """An overlay stored as an image: vertices along the first three axes, frames along the fourth."""
    shape = [int(size) for size in image.shape]
    if len(shape) >= 3 and min(shape[:3]) > 1:
        raise VOLUME.refusal()
    check_room(image, file_size)
    frames = np.asarray(image.dataobj).reshape(math.prod(shape[:3]), -1, order="F").T
    fields = [Field(f"frame {k}", frame.view, location=ON_VERTICES) for k, frame in enumerate(frames, 1)]
    return FieldSet(fields)


def check_room(image: Any, file_size: int) -> None:
    count, dtype = math.prod(map(int, image.shape)), image.get_data_dtype()
    if dtype.kind not in "biuf":
        raise damaged("it holds no real numbers")
    if image.dataobj.offset + count * dtype.itemsize > file_size:
        raise count_exceeds_file(count, "values")


def _through_a_file(read: Callable[[Path], Any], data: bytes) -> Any:
    """These readers of nibabel's take only a name, and the file may have been gzipped."""
    with tempfile.TemporaryDirectory(prefix="dots-") as folder:
        Path(folder, "copy").write_bytes(data)
        return read(Path(folder, "copy"))
