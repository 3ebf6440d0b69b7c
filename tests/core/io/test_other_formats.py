"""The formats that are only named."""

import gzip
import struct

import pytest

from core.errors import DotsError, MeshError
from core.geometry.repair.repair import repair
from core.io.readers.files.other_formats import CIFTI_1, other_by_content, other_by_suffix
from core.io.readers.functions import read_density
from tests.core.io.test_packed_files import zipped
from tests.shapes import grid

MZ3 = struct.pack("<2H3I3i9f", 23117, 3, 1, 3, 0, 0, 1, 2, *range(9))
NIML = b'<AFNI_dataset\n  dset_type="Node_Bucket"\n  ni_form="ni_group" >\n<SPARSE_DATA ni_type="float" >'
ROI = (
    b'# <Node_ROI\n#  ni_type = "SUMA_NIML_ROI_DATUM"\n#  ni_dimen = "1"\n# >\n 1 4 3 0 1 2\n# </Node_ROI>\n'
)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.obj", b"Kaydara FBX Binary  \0", "FBX.*Blender"),
        ("a.step", b"ISO-10303-21;\nHEADER;", "STEP.*FreeCAD"),
        ("a.msh.gz", gzip.compress(b"$MeshFormat\n4.1 0 8\n"), "Gmsh.*meshio"),
        ("a.dat", b'TITLE = "a"\nVARIABLES = "X", "Y"\nZONE N=3, E=1\n0 0\n', "Tecplot.*ParaView"),
        ("b.dat", b'# Solver 3\r\n variables="X" "Y"\r\n', "Tecplot"),
        ("c.dat", b"ZONE I=2, J=2, F=POINT\n0 0 0\n", "Tecplot"),
        ("binary", b"#!TDV112\1\0\0\0\0\0\0\0", "Tecplot"),
        ("a.plt", b"\1\2\3\0", "Tecplot"),
        ("a.igs", b"Start section  S 1", "IGES"),
        ("a.xlsx", zipped(**{"[Content_Types].xml": "<a/>"}), "spreadsheet.*CSV"),
        ("a.mat", b"MATLAB 5.0 MAT-file\0", "MATLAB"),
        ("a.vtm", b'<?xml version="1.0"?>\n<VTKFile type="vtkMultiBlockDataSet">', "collection.*ParaView"),
        ("gzipped", gzip.compress(MZ3), "MZ3.*Surfice or NiiVue"),
        ("plain", MZ3, "MZ3"),
        ("a.mz3", b"\1\2\3\0", "MZ3"),
        ("set", NIML, "NIML.*ConvertDset -o_gii"),
        ("element", b'<SPARSE_DATA\n ni_type="float"\n ni_dimen="4" >', "NIML"),
        ("region", ROI, "NIML.*ROI2dataset.*ConvertDset -o_gii"),
        *((f"a.{suffix}", b"\1\2\3\0", "NIML") for suffix in ("niml", "niml.dset", "niml.roi", "dset")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(file_with, load, name, content, words):
    with pytest.raises(MeshError, match=words):
        load(name, content)
    with pytest.raises(DotsError, match=words):
        read_density(file_with(name, content), repair(grid(2)))


@pytest.mark.parametrize(
    ("suffix", "start"),
    [
        (".1d", b'# <AFNI_3D_dataset\n#  ni_type = "float"\n# >\n1\n2\n'),
        (".csv", b"MZ,DZ\n1,2\n"),
        (".csv", b"zone,title\n1,2\n"),
        (".txt", b"title = heat\nzone heat\n1 2\n"),
        (".pvd", b'<VTKFile type="Collection">'),
        (".label", b"#!ascii label"),
        (".annot", bytes(8)),
    ],
)
def test_what_is_left_to_the_readers(suffix, start):
    assert (other_by_content(start, suffix), other_by_suffix(suffix)) == (None, None)


def test_cifti_1():
    assert "wb_command -file-convert -cifti-version-convert IN 2 OUT" in str(CIFTI_1.refusal())
