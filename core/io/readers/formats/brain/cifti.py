"""The surfaces in CIFTI's dense and parcellated scalars, series and labels, through nibabel."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from core.arrays import Array, Ints
from core.errors import DensityError
from core.geometry.sides import side_of
from core.io.readers.fields.fields import Field, FieldSet, Priority, with_distinct_names
from core.io.readers.fields.legends import legend_of
from core.io.readers.fields.locations import ON_VERTICES, ByRegion, InParcels, Location
from core.io.readers.fields.region_values import regions_called
from core.io.readers.fields.target import Target
from core.io.readers.files.mesh_data import check_size, damaged
from core.io.readers.files.other_formats import CIFTI_1
from core.io.readers.formats.brain.freesurfer import check_room
from core.io.readers.formats.brain.gifti import checked_list

_VERSION_1 = re.compile(rb"""<CIFTI[^>]*Version=["']1""")
_VOXEL_SIZES = slice(112, 168)
"""In a NIfTI-2 header. CIFTI does not use them, and nibabel refuses the zeros that the HCP's files have."""


def read_cifti(data: bytes, is_nifti_2: bool, target: Target) -> FieldSet:
    from nibabel.cifti2 import BrainModelAxis, Cifti2Image, LabelAxis, ParcelsAxis

    if not is_nifti_2 or _VERSION_1.search(data, 0, 8192):
        raise CIFTI_1.refusal()
    ones = struct.pack("<7d" if data[0] else ">7d", *[1] * 7)
    image = Cifti2Image.from_bytes(data[: _VOXEL_SIZES.start] + ones + data[_VOXEL_SIZES.stop :])
    check_room(image, len(data))
    axes = [image.header.get_axis(k) for k in range(image.ndim)]
    is_spatial = [isinstance(axis, BrainModelAxis | ParcelsAxis) for axis in axes]
    if sorted(is_spatial) != [False, True]:
        raise DensityError(
            'this CIFTI file holds connectivity, not maps. Make maps of it, for example with "wb_command '
            '-cifti-reduce".'
        )
    maps, places = axes if is_spatial[1] else axes[::-1]
    table = np.asarray(image.dataobj) if is_spatial[1] else np.asarray(image.dataobj).T
    names = getattr(maps, "name", [""] * len(table))
    frames = with_distinct_names([Field(str(name), row.view) for name, row in zip(names, table, strict=True)])
    if isinstance(maps, LabelAxis):
        for place, own in enumerate(maps.label):
            legend = legend_of({key: (name, rgba[3]) for key, (name, rgba) in own.items()})
            frames[place] = replace(frames[place], priority=Priority.RIVAL, legend=legend)
    if isinstance(places, BrainModelAxis):
        inner = int(np.count_nonzero(places.volume_mask))
        voxels = f"its {inner:,} voxels lie on no surface, and are left out."
        fields = [each.warning(voxels) if inner else each for each in _dense(frames, places)]
    elif target.regions and _is_by_region(places, target):
        location = ByRegion(tuple(map(str, places.name)))
        fields = [replace(frame, location=location) for frame in frames]
    else:
        inner = sum(not vertices for vertices in places.vertices)
        voxels = f"{inner:,} of its parcels lie on no surface, and are left out."
        fields = [each.warning(voxels) if inner else each for each in _parcellated(frames, places)]
    if not fields:
        raise DensityError("this CIFTI file has voxels only, and no surface. Choose one with a cortex.")
    return FieldSet(fields)


def _is_by_region(parcels: Any, target: Target) -> bool:
    """The user's regions decide if they have its names, or if its own vertices are another mesh's."""
    is_for_the_mesh = set(parcels.nvertices.values()) & set(target.counts)
    return any(regions_called([*map(str, parcels.name)], target)) or not is_for_the_mesh


def _dense(frames: list[Field], places: Any) -> Iterator[Field]:
    """The medial wall, which CIFTI leaves out, is missing."""
    for structure, count in places.nvertices.items():
        check_size(vertices=count)
        columns = np.flatnonzero((places.name == structure) & places.surface_mask)
        vertices = _within(places.vertex[columns], count)
        for frame in frames:
            numbers = partial(_spread, frame, columns, vertices, count)
            yield _of(structure, replace(frame, numbers=numbers), ON_VERTICES)


def _spread(frame: Field, columns: Ints, vertices: Ints, count: int) -> Array:
    values = np.full(count, np.nan)
    values[vertices] = frame.numbers()[columns]
    return values


def _parcellated(frames: list[Field], places: Any) -> Iterator[Field]:
    for structure, count in places.nvertices.items():
        check_size(vertices=count)
        parcels = np.full(count, -1)
        for number, vertices in enumerate(places.vertices):
            parcels[_within(np.asarray(vertices.get(structure, []), np.int64), count)] = number
        location = InParcels(parcels)
        yield from (_of(structure, frame, location) for frame in frames)


def _within(vertices: Array, count: int) -> Ints:
    if checked_list(vertices).max(initial=0) >= count:
        raise damaged("it lists a vertex that its surface does not have")
    return vertices


def _of(cifti_name: str, frame: Field, location: Location) -> Field:
    words = str(cifti_name).removeprefix("CIFTI_STRUCTURE_")
    structure = words.title().replace("_", "")
    word = (side_of(structure) if words.startswith("CORTEX") else None) or words.lower()
    return replace(frame, location=location).of_structure(structure, word)
