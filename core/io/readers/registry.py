"""The formats that are read, and which of them a file is in. A new format is a reader and a row here."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from core.geometry.globe_grid import GlobeGrid
from core.io.readers.fields.fields import FieldSet
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData
from core.io.readers.files.other_formats import other_by_content
from core.io.readers.files.text import as_utf8
from core.io.readers.formats import numpy_arrays, obj, off, ply, stl
from core.io.readers.formats.brain import freesurfer, freesurfer_labels, gifti, mni, nifti, stc
from core.io.readers.formats.globe import geotiff, netcdf, picture
from core.io.readers.formats.paraview import pvd, pvd_series, vtk
from core.io.readers.formats.scenes import collada, gltf, threemf
from core.io.readers.formats.tables import layout

START_BYTES = 16384


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: str
    recognises: Callable[[bytes], object]
    read_mesh: Callable[[InputFile], MeshData] | None = None
    read_values: Callable[[InputFile, Target], FieldSet] | None = None
    """Without it, the values are the mesh's fields and colours."""
    is_a_series: bool = False
    """Then it is more often meant as keyframes than as a mesh."""
    read_grid: Callable[[InputFile], GlobeGrid] | None = None
    """If it can hold a raster of the Earth, which then serves as a mesh."""


def _starts(pattern: bytes) -> Callable[[bytes], object]:
    return lambda data: re.match(pattern, data[:START_BYTES])


BINARY_FORMATS = (
    Format("an STL mesh", ".stl", stl.is_binary_stl, stl.read_stl),
    Format("a 3MF model", ".3mf", threemf.is_3mf, threemf.read_3mf),
    Format("a NumPy array", ".npy", _starts(rb"\x93NUMPY"), read_values=numpy_arrays.read_array),
    Format(
        "a NumPy archive",
        ".npz",
        numpy_arrays.is_archive,
        read_values=numpy_arrays.read_arrays,
        read_grid=numpy_arrays.read_grid,
    ),
    Format(
        "a FreeSurfer overlay",
        ".thickness .sulc .curv .area .volume",
        freesurfer.is_overlay,
        read_values=freesurfer.read_overlay,
    ),
    Format(
        "a FreeSurfer surface",
        ".pial .white .inflated .sphere .orig .smoothwm .midthickness",
        _starts(rb"\xff\xff[\xfd-\xff]"),
        freesurfer.read_surface,
    ),
    Format("an MGH overlay", ".mgh .mgz", freesurfer.is_mgh, read_values=freesurfer.read_mgh),
    Format("a CIFTI or NIfTI map", ".nii", nifti.is_nifti, read_values=nifti.read_nifti),
    Format(
        "a FreeSurfer annotation",
        ".annot",
        freesurfer_labels.is_annotation,
        read_values=freesurfer_labels.read_annotation,
    ),
    Format("an MNE source estimate", ".stc", stc.is_stc, read_values=stc.read_stc),
    Format(
        "NetCDF",
        ".nc .nc4 .cdf",
        netcdf.is_netcdf,
        read_values=netcdf.read_variables,
        read_grid=netcdf.read_grid,
    ),
    Format(
        "a GeoTIFF",
        ".tif .tiff",
        geotiff.is_geotiff,
        read_values=geotiff.read_bands,
        read_grid=geotiff.read_grid,
    ),
    Format(
        "a picture", ".png .jpg .jpeg .tif .tiff", picture.SIGNATURE.match, read_values=picture.read_picture
    ),
)
TEXT_FORMATS = (
    Format("a PLY mesh", ".ply", _starts(rb"\s*(ply|PLY)\s"), ply.read_ply),
    Format("a glTF scene", ".gltf .glb", _starts(rb'glTF|\s*\{(?s:.*)"(asset|accessors)"'), gltf.read_gltf),
    Format("a ParaView series", ".pvd", pvd.is_pvd, pvd_series.read_first_mesh, pvd_series.read_series, True),
    Format(
        "a FreeSurfer label", ".label", _starts(rb"#!ascii label"), read_values=freesurfer_labels.read_label
    ),
    Format(
        "a VTK file",
        ".vtk .vtp .vtu .vts .vtr .vti",
        _starts(rb"(?i)# vtk DataFile|\s*<(?s:.*)VTKFile"),
        vtk.read_vtk,
    ),
    Format("a GIFTI surface", ".gii", gifti.is_surface, gifti.read_surface, gifti.read_maps),
    Format("a GIFTI map", ".gii", gifti.is_gifti, read_values=gifti.read_maps),
    Format("a COLLADA scene", ".dae", _starts(rb"\s*<(?s:.*)COLLADA"), collada.read_collada),
    Format("an OFF mesh", ".off", off.OFF_KEYWORD.match, off.read_off),
    Format("an MNI surface", "", mni.HEADER.match, mni.read_mni),
    Format(
        "an OBJ mesh", ".obj", _starts(rb"(?s:.*[\r\n])?[ \t]*v([ \t]+[-+.\d][-+.,\deE]*){3}\s"), obj.read_obj
    ),
    Format("an STL mesh", ".stl", stl.is_text_stl, stl.read_stl),
)
TABLE = Format("a table", ".txt .csv .tsv .dat .1d .xyz", lambda data: False, read_values=layout.read_table)
FORMATS = (*TEXT_FORMATS, *BINARY_FORMATS, TABLE)


def _suffixes(is_wanted: Callable[[Format], object]) -> tuple[str, ...]:
    return (*dict.fromkeys(s for each in FORMATS if is_wanted(each) for s in each.suffixes.split()), ".gz")


MESH_SUFFIXES = _suffixes(lambda each: each.read_mesh or each.read_grid)
DENSITY_READ_SUFFIXES = _suffixes(lambda each: True)


def identify(file: InputFile, *, trusts_table_suffix: bool = False) -> tuple[Format | None, InputFile]:
    """The format by content, or else by suffix, and the file as its reader wants it: text as UTF-8.

    A table has no signature, and its first words may be any format's; hence `trusts_table_suffix`.
    """
    if found := next((each for each in BINARY_FORMATS if each.recognises(file.data)), None):
        return found, file
    text = replace(file, data=as_utf8(file.data))
    named = next((each for each in FORMATS if file.suffix in each.suffixes.split()), None)
    # A 3MF, .npz or NetCDF looks like any archive or HDF5 file; its own reader says what is wrong.
    is_our_archive = file.suffix in (".3mf", ".npz", ".nc", ".nc4")
    if not is_our_archive and (other := other_by_content(text.data[:START_BYTES], file.suffix)):
        raise other.refusal()
    if trusts_table_suffix and named is TABLE:
        return TABLE, text
    found = next((each for each in TEXT_FORMATS if each.recognises(text.data)), named)
    return found, file if found in BINARY_FORMATS else text
