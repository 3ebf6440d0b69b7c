"""Overlays saved as NIfTI, and CIFTI, which is a NIfTI-2 file with a description of its axes."""

from core.io.readers.fields.fields import FieldSet
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import damaged, library_errors
from core.io.readers.formats.brain.cifti import read_cifti
from core.io.readers.formats.brain.freesurfer import overlay_frames


def is_nifti(data: bytes) -> bool:
    return _is_version_2(data) or data[344:348] == b"n+1\0"


def _is_version_2(data: bytes) -> bool:
    return data[4:8] == b"n+2\0"


def read_nifti(file: InputFile, target: Target) -> FieldSet:
    import nibabel as nib

    if not is_nifti(file.data):
        raise damaged("it does not start as a NIfTI or CIFTI file does")
    with library_errors("NIfTI or CIFTI"):
        if b"<CIFTI" in file.data[:4096]:
            return read_cifti(file.data, _is_version_2(file.data), target)
        kind = nib.Nifti2Image if _is_version_2(file.data) else nib.Nifti1Image
        return overlay_frames(kind.from_bytes(file.data), len(file.data))
