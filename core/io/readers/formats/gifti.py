"""GIFTI surfaces and maps, through nibabel."""

import base64
import io
import math
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any
from xml.etree.ElementTree import iterparse

import numpy as np

from core.arrays import Array
from core.errors import DensityError, MeshError
from core.io.readers.fields import Counts, Field, FieldSet, Standing, standing_of
from core.io.readers.input_file import InputFile
from core.io.readers.mesh_data import MeshData, check_size, damaged, library_errors, triangle_sizes
from core.io.readers.mesh_fields import colour_fields
from core.io.readers.unpacking import check_unpacked, inflated_size

# NIfTI's codes for what an array means.
LABEL, VECTOR, POINTSET, TRIANGLE, NODE_INDEX, RGB, RGBA = 1002, 1007, 1008, 1009, 2002, 2003, 2004


def is_gifti(data: bytes) -> bool:
    return data[:4096].lstrip().startswith(b"<") and b"<GIFTI" in data[:4096]


def is_surface(data: bytes) -> bool:
    return is_gifti(data) and (b"NIFTI_INTENT_POINTSET" in data or b"NIFTI_INTENT_TRIANGLE" in data)


def read_surface(file: InputFile) -> MeshData:
    arrays = _arrays(file)
    points, triangles = (_with_intent(arrays, intent) for intent in (POINTSET, TRIANGLE))
    if len(points) != 1 or len(triangles) != 1:
        raise MeshError(
            f"it has {len(points)} sets of points and {len(triangles)} of triangles. Save one of each, "
            "as a .surf.gii."
        )
    if points[0].shape[1:] != (3,) or triangles[0].shape[1:] != (3,):
        raise damaged("its points or triangles do not come in threes")
    return MeshData(points[0], triangles[0].ravel(), triangle_sizes(triangles[0]), is_anatomical=True)


def read_maps(file: InputFile, counts: Counts) -> FieldSet:
    arrays, fields = _arrays(file), list[Field]()
    nodes, colours = _with_intent(arrays, NODE_INDEX), _with_intent(arrays, RGB) + _with_intent(arrays, RGBA)

    def spread(values: Array) -> Array:
        return on_listed_vertices(values, nodes[0].ravel(), counts[0]) if nodes else values

    for array in arrays:
        if array.intent not in (POINTSET, TRIANGLE, NODE_INDEX, VECTOR, RGB, RGBA):
            name = array.meta.get("Name", "").strip()
            name = PurePosixPath(name).name if name.startswith("/") else name  # FreeSurfer gives a path.
            standing = Standing.RIVAL if array.intent == LABEL else standing_of(name)
            frames = spread(array.data).reshape(counts[0] if nodes else len(array.data), -1).T
            frames = frames.T if frames.shape[1] == 1 else frames
            fields += [Field(name, frame.view, standing, "vertex") for frame in frames]
    fields = with_distinct_names(fields)
    if colours and colours[0].shape[1:] in ((3,), (4,)):
        fields += colour_fields(spread(colours[0])[:, :3], "vertex", bool(fields))
    return FieldSet(fields)


def on_listed_vertices(values: Array, vertices: Array, count: int) -> Array:
    """Rows of values for some of `count` vertices; the others are missing."""
    if vertices.dtype.kind not in "iu" or len(vertices) != len(values) or vertices.min(initial=0) < 0:
        raise damaged("its list of vertices does not fit its values")
    if (last := vertices.max(initial=0)) >= count:
        raise DensityError(
            f"it has a value for vertex {last}, of {count} vertices. Open the surface it is for."
        )
    spread = np.full((count, *values.shape[1:]), np.nan)
    spread[vertices] = values
    return spread


def with_distinct_names(fields: list[Field]) -> list[Field]:
    """Maps keep their names if those tell them apart."""
    names = {field.name for field in fields}
    if len(names) == len(fields) and "" not in names:
        return fields
    return [replace(field, name=f"frame {k}") for k, field in enumerate(fields, 1)]


def _with_intent(arrays: list[Any], intent: int) -> list[Array]:
    return [array.data for array in arrays if array.intent == intent]


def _arrays(file: InputFile) -> list[Any]:
    from nibabel.gifti.parse_gifti_fast import GiftiImageParser

    data = file.data.lstrip()
    with library_errors("GIFTI"):
        _check_sizes(data, file)
        stream, parser = io.BytesIO(data), GiftiImageParser(mmap=False)
        stream.name = str(file.path)  # External data lies beside it.
        parser.parse(fptr=stream)
        arrays: list[Any] = parser.img.darrays
        if any(
            a.data is None or a.data.dtype.kind not in "biuf" or not a.data.size or not a.data.ndim
            for a in arrays
        ):
            raise damaged("one of its arrays holds no real numbers")
        return arrays


def _check_sizes(data: bytes, file: InputFile) -> None:
    """nibabel unpacks each array whole, whatever its size."""
    stream, claimed, unpacked = io.BytesIO(data), 0, 0
    for _, element in iterparse(stream):
        if element.tag == "DataArray":
            file.report(stream.tell() / len(data))
            shape = [
                int(element.get(f"Dim{k}", 1)) for k in range(min(int(element.get("Dimensionality", 1)), 6))
            ]
            if min(shape, default=0) < 0:
                raise damaged("one of its arrays has a negative size")
            if element.get("Intent") == "NIFTI_INTENT_TRIANGLE":
                check_size(triangles=shape[0])
            claimed += 4 * math.prod(shape)
            check_unpacked(claimed)
            if element.get("Encoding") not in ("ASCII", "Base64Binary", "ExternalFileBinary"):
                unpacked += inflated_size(base64.b64decode(element.findtext("Data") or ""))
                check_unpacked(unpacked)
            element.clear()
