"""The cortex in CIFTI's dense scalars, series and labels, and overlays saved as NIfTI, through nibabel."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from core.arrays import Array, Ints
from core.errors import DensityError
from core.io.readers.fields import Counts, Field, FieldSet, Standing
from core.io.readers.formats.freesurfer import check_room, overlay_frames
from core.io.readers.formats.gifti import on_listed_vertices, with_distinct_names
from core.io.readers.input_file import InputFile
from core.io.readers.mesh_data import check_size, damaged, library_errors


def is_nifti(data: bytes) -> bool:
    return _is_version_2(data) or data[344:348] == b"n+1\0"


def _is_version_2(data: bytes) -> bool:
    return data[4:8] == b"n+2\0"


def read_nifti(file: InputFile, counts: Counts) -> FieldSet:
    import nibabel as nib

    if not is_nifti(file.data):
        raise damaged("it does not start as a NIfTI or CIFTI file does")
    with library_errors("NIfTI or CIFTI"):
        if _is_version_2(file.data) and b"<CIFTI" in file.data[:4096]:
            image = nib.Cifti2Image.from_bytes(file.data)
            check_room(image, len(file.data))
            return _hemispheres(image)
        kind = nib.Nifti2Image if _is_version_2(file.data) else nib.Nifti1Image
        return overlay_frames(kind.from_bytes(file.data), len(file.data))


def _hemispheres(image: Any) -> FieldSet:
    """Each is a group of fields. The medial wall, which CIFTI leaves out, is missing."""
    from nibabel.cifti2 import BrainModelAxis, LabelAxis

    axes = [image.header.get_axis(k) for k in range(image.ndim)]
    is_dense = [isinstance(axis, BrainModelAxis) for axis in axes]
    if sorted(is_dense) != [False, True]:
        raise DensityError(
            "this CIFTI file holds parcels or connectivity, not dense maps. Make a .dscalar.nii of it, "
            'for example with "wb_command -cifti-create-dense-from-template".'
        )
    maps, places = axes if is_dense[1] else axes[::-1]
    table = np.asarray(image.dataobj) if is_dense[1] else np.asarray(image.dataobj).T
    standing = Standing.RIVAL if isinstance(maps, LabelAxis) else Standing.CANDIDATE
    names, fields = getattr(maps, "name", [""] * len(table)), []
    for structure, count in places.nvertices.items():
        side = str(structure).removeprefix("CIFTI_STRUCTURE_").removeprefix("CORTEX_").lower()
        columns = np.flatnonzero((places.name == structure) & places.surface_mask)
        check_size(vertices=count)

        def values(row: int, columns: Ints = columns, count: int = count) -> Array:
            return on_listed_vertices(table[row, columns], places.vertex[columns], count)

        frames = [
            Field(str(name), partial(values, k), standing, "vertex", side) for k, name in enumerate(names)
        ]
        fields += [replace(frame, name=f"{side} {frame.name}") for frame in with_distinct_names(frames)]
    if not fields:
        raise DensityError("this CIFTI file has voxels only, and no surface. Choose one with a cortex.")
    return FieldSet(fields)
