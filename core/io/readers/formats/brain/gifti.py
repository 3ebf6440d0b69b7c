"""GIFTI surfaces and maps, through nibabel."""

import base64
import io
import math
import os
import re
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any
from xml.etree.ElementTree import iterparse

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import MeshError
from core.geometry.sides import structure_in_name
from core.io.readers.fields.fields import Field, FieldSet, Priority, priority_of, with_distinct_names
from core.io.readers.fields.legends import legend_of
from core.io.readers.fields.locations import ON_VERTICES, Location, OnListed
from core.io.readers.fields.mesh_fields import colour_fields
from core.io.readers.fields.target import Target
from core.io.readers.files.companions import companion
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, check_size, damaged, library_errors
from core.io.readers.files.unpacking import check_unpacked, inflated_size
from core.io.readers.formats.brain.scanner import SURFACE_AXES, moves, of_volume, with_scanner

# NIfTI's codes for what an array means.
LABEL, VECTOR, POINTSET, TRIANGLE, NODE_INDEX, RGB, RGBA = 1002, 1007, 1008, 1009, 2002, 2003, 2004
UNKNOWN_SPACE, SCANNER_SPACE = 0, 1
_SPACES = {3: "Talairach space", 4: "MNI space"}
_POINTS = re.compile(rb"""<DataArray(?=[^>]*NIFTI_INTENT_POINTSET)[^>]*Dim1=["']3["']""")
_NO_STRUCTURE = "Invalid", "Unknown", "Other", "All", "Cortex", "CortexLeftAndRight"


def is_gifti(data: bytes) -> bool:
    return data[:4096].lstrip().startswith(b"<") and b"<GIFTI" in data[:4096]


def is_surface(data: bytes) -> bool:
    """MNE tags its frames as points too, but they have one number a vertex."""
    return is_gifti(data) and (b"NIFTI_INTENT_TRIANGLE" in data or bool(_POINTS.search(data)))


def read_surface(file: InputFile) -> MeshData:
    image, transforms = _parsed(file)
    points, triangles = (_with_intent(image.darrays, intent) for intent in (POINTSET, TRIANGLE))
    if len(points) != 1 or len(triangles) != 1:
        raise MeshError(
            f"it has {len(points)} sets of points and {len(triangles)} of triangles. Save one of each, "
            "as a .surf.gii."
        )
    if points[0].shape[1:] != (3,) or triangles[0].shape[1:] != (3,):
        raise damaged("its points or triangles do not come in threes")
    owners = *image.darrays, image
    structure = next(filter(None, map(_structure, owners)), "")
    kind = next(filter(None, (each.meta.get("GeometricType", "").strip() for each in owners)), "")
    mesh = MeshData.of_triangles(points[0], triangles[0])
    mesh = replace(mesh, is_anatomical=True, structure=structure, geometric_type=kind)
    (meta,) = (array.meta for array in image.darrays if array.intent == POINTSET)
    spaces = [_SPACES.get(each.xformspace, "another space") for each in transforms if _leads_elsewhere(each)]
    notes = tuple(f"Its transform to {space} is not applied." for space in dict.fromkeys(spaces))
    return with_scanner(replace(mesh, notes=notes), _to_scanner(transforms, meta))


def _leads_elsewhere(transform: Any) -> bool:
    return transform.xformspace != SCANNER_SPACE and moves(_matrix(transform))


def _matrix(transform: Any) -> Floats:
    return transform.xform.reshape(4, 4)[:3] if transform.xform.size == 16 else np.full((3, 4), np.nan)


def _to_scanner(transforms: list[Any], meta: Any) -> Floats | None:
    for transform in transforms:
        if transform.xformspace == SCANNER_SPACE and moves(matrix := _matrix(transform)):
            return matrix
    # FreeSurfer's description of the volume stays in a file after other tools have moved its points.
    if "VolGeomC_R" not in meta or any(each.dataspace != UNKNOWN_SPACE for each in transforms):
        return None
    usual = zip("XYZC", [*SURFACE_AXES, (0, 0, 0)], strict=True)
    return of_volume(
        [[meta.get(f"VolGeom{k}_{side}", row[j]) for j, side in enumerate("RAS")] for k, row in usual]
    )


def read_maps(file: InputFile, target: Target) -> FieldSet:
    image, fields = _parsed(file)[0], list[Field]()
    arrays, skipped = image.darrays, list[str]()
    nodes, colours = _with_intent(arrays, NODE_INDEX), _with_intent(arrays, RGB) + _with_intent(arrays, RGBA)
    location: Location = OnListed(checked_list(nodes[0].ravel())) if nodes else ON_VERTICES
    labels = image.labeltable.labels
    legend = legend_of({label.key: (getattr(label, "label", ""), label.alpha) for label in labels})
    of_file = next(filter(None, map(_structure, (image, *arrays))), "")
    for number, array in enumerate(arrays, 1):
        if array.intent == VECTOR:
            skipped.append(f"its array {number} holds vectors, and is left out.")
        is_points = array.intent == POINTSET and array.data.shape[1:] == (3,)
        if is_points or array.intent in (TRIANGLE, NODE_INDEX, VECTOR, RGB, RGBA):
            continue
        name = array.meta.get("Name", "").strip()
        is_path = name.startswith("/")  # As FreeSurfer gives.
        name = PurePosixPath(name).name if is_path else name
        named = structure_in_name(name, is_of_a_brain=False) if is_path or name[2:3] == "." else ""
        frames = array.data.reshape(len(array.data), -1).T
        for frame in frames.T if frames.shape[1] == 1 else frames:
            if nodes and len(frame) != nodes[0].size:
                raise damaged("its list of vertices does not fit its values")
            is_atlas = array.intent == LABEL
            priority = Priority.RIVAL if is_atlas else priority_of(name, frame.view)
            structure = _structure(array) or of_file or named
            own_legend = legend if is_atlas and legend else None
            fields.append(Field(name, frame.view, priority, location, "", structure, own_legend))
    fields = with_distinct_names(fields)
    if colours and colours[0].shape[1:] in ((3,), (4,)):
        if nodes and len(colours[0]) != nodes[0].size:
            raise damaged("its list of vertices does not fit its colours")
        shades = colour_fields(colours[0][:, :3], location, bool(fields))
        fields += [replace(shade, structure=of_file) for shade in shades]
    return FieldSet(fields, tuple(skipped))


def checked_list(vertices: Array) -> Ints:
    if vertices.dtype.kind not in "iu" or vertices.min(initial=0) < 0:
        raise damaged("its list of vertices holds something other than their numbers")
    if len(np.unique(vertices)) < len(vertices):
        raise damaged("it lists a vertex twice")
    return vertices.astype(np.int64)


def _structure(owner: Any) -> str:
    structure = owner.meta.get("AnatomicalStructurePrimary", "").strip()
    return "" if structure in _NO_STRUCTURE else structure


def _with_intent(arrays: list[Any], intent: int) -> list[Array]:
    return [array.data for array in arrays if array.intent == intent]


def _parsed(file: InputFile) -> tuple[Any, list[Any]]:
    """The image, and the transforms of its points."""
    from core.io.readers.formats.brain.gifti_parser import GiftiParser

    data = file.data.lstrip()
    with library_errors("GIFTI"):
        _check_sizes(data, file)
        stream, parser = io.BytesIO(data), GiftiParser(data)
        stream.name = str(file.path)  # External data lies beside it.
        parser.parse(fptr=stream)
        arrays: list[Any] = [array.data for array in parser.img.darrays]
        if any(a is None or a.dtype.kind not in "biuf" or not a.size or not a.ndim for a in arrays):
            raise damaged("one of its arrays holds no real numbers")
        return parser.img, [each for array, each in parser.transforms if array.intent == POINTSET]


def _check_sizes(data: bytes, file: InputFile) -> None:
    """nibabel unpacks each array whole, whatever its size, and opens any external file that is named."""
    stream, claimed, unpacked = io.BytesIO(data), 0, 0
    for _, element in iterparse(stream):
        if element.tag == "DataArray":
            file.report(stream.tell() / len(data))
            axes = range(min(int(element.get("Dimensionality", 1)), 6))
            shape = [int(element.get(f"Dim{axis}", 1)) for axis in axes]
            if min(shape, default=0) < 0:
                raise damaged("one of its arrays has a negative size")
            if element.get("Intent") == "NIFTI_INTENT_TRIANGLE":
                check_size(triangles=shape[0])
            claimed += 4 * math.prod(shape)
            check_unpacked(claimed)
            if element.get("Encoding") in ("ExternalFileBinary", "External", "GIFTI_ENCODING_EXTBIN"):
                if "\\" in (name := element.get("ExternalFileName", "")) and os.sep == "/":
                    raise damaged(f"the name of its external file, {name[:100]!r}, has a backslash")
                companion(file.path.parent, name)
            elif element.get("Encoding") not in ("ASCII", "Base64Binary"):
                unpacked += inflated_size(base64.b64decode(element.findtext("Data") or ""))
                check_unpacked(unpacked)
            element.clear()
