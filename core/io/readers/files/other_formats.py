"""Formats that are known but not read, each with the way to convert it."""

import re
from dataclasses import dataclass

from core.errors import DotsError

_BLENDER = "Export it as OBJ or glTF, for example from Blender"
_CAD = "Export it as STL or OBJ, for example from FreeCAD"
_MESHIO = 'Convert it with "meshio convert IN OUT.vtu"'
_MESHLAB = "Export it as PLY or OBJ, for example from MeshLab"
_PARAVIEW = "Open it in ParaView, apply Merge Blocks if it has blocks, and save it as .vtu"
_SAMPLE = 'Sample it on the surface with "wb_command -volume-to-surface-mapping" or mri_vol2surf'
_AS_ARRAY = "Save the values as .csv or .npy"


@dataclass(frozen=True)
class OtherFormat:
    name: str
    suffixes: str
    signature: bytes | None
    remedy: str

    def refusal(self) -> DotsError:
        return DotsError(f"this is {self.name}, which cannot be read as a mesh or a density. {self.remedy}.")


VOLUME = OtherFormat(
    "an image of a volume", ".nrrd .mha .mnc .dcm .img .brik", rb"NRRD\d|(?s:.{128})DICM", _SAMPLE
)
VOLUME_SOURCES = OtherFormat(
    "a source estimate of a volume", "", None, f"Save it with MNE's save_as_volume. {_SAMPLE}"
)
BINARY_MNI = OtherFormat("a binary MNI surface", "", None, 'Convert it with "ascii_binary IN OUT ascii"')
CIFTI_1 = OtherFormat(
    "a CIFTI-1 file", "", None, 'Convert it with "wb_command -file-convert -cifti-version-convert IN 2 OUT"'
)
PROJECT = OtherFormat("a project", "", None, "Open it as one, or with load_project")
OTHER_FORMATS = (
    OtherFormat("an FBX file", ".fbx", rb"Kaydara FBX|; FBX ", _BLENDER),
    OtherFormat("a Blender file", ".blend", rb"BLENDER[-_\d]", _BLENDER),
    OtherFormat("a USD scene", ".usd .usda .usdc .usdz", rb"PXR-USDC|#usda ", _BLENDER),
    OtherFormat("an Alembic file", ".abc", rb"Ogawa", _BLENDER),
    OtherFormat("a 3D Studio file", ".3ds .max", None, _MESHLAB),
    OtherFormat("a VRML or X3D scene", ".wrl .vrml .x3d", rb"#VRML V|\s*<(?s:.{0,400})<X3D", _MESHLAB),
    OtherFormat("an AMF file", ".amf", rb"\s*<(?s:.{0,200})<amf", _CAD),
    OtherFormat("a STEP model", ".step .stp", rb"\s*ISO-10303-21", _CAD),
    OtherFormat("an IGES model", ".iges .igs", None, _CAD),
    OtherFormat("a CAD model", ".dxf .dwg .3dm .sldprt .brep .fcstd .skp .f3d", None, _CAD),
    OtherFormat("a Draco file", ".drc", rb"DRACO[\1\2]", "Convert it with draco_decoder"),
    OtherFormat(
        "a point cloud",
        ".xyz .pcd .las .laz .e57 .pts",
        rb"LASF|ASTM-E57|# \.PCD",
        "Build a surface from the points, for example in MeshLab",
    ),
    OtherFormat(
        "an ESRI grid", "", rb"(?i:ncols +\d+\s+nrows )", 'Convert it with "gdal_translate IN OUT.tif"'
    ),
    OtherFormat("a Gmsh mesh", ".msh", rb"\s*\$MeshFormat", _MESHIO),
    OtherFormat("a Medit mesh", ".mesh .meshb", rb"\s*MeshVersionFormatted", _MESHIO),
    OtherFormat("an Abaqus or Nastran mesh", ".inp .bdf .nas", None, _MESHIO),
    OtherFormat("a TetGen or Triangle mesh", ".node .ele", None, _MESHIO),
    OtherFormat(
        "a Tecplot file",
        ".plt .szplt .tec",
        rb"#!(TDV\d|SZPLT)|(?i:(\s*+#.*\n)*+\s*+((title|filetype)\s*=.*\s++(#.*\s++)*+)*+"
        rb"(variables\s*=|zone\s+\w+\s*=))",
        _PARAVIEW,
    ),
    OtherFormat("an XDMF file", ".xdmf .xmf", rb"\s*<(?s:.{0,400})<Xdmf", _PARAVIEW),
    OtherFormat("an Exodus, CGNS, MED or EnSight file", ".e .exo .ex2 .cgns .med .case", None, _PARAVIEW),
    OtherFormat(
        "a VTK collection of several files",
        ".vtm .pvtu .pvtp",
        rb"""\s*<(?s:.{0,400})VTKFile[^>]*type=["'](vtkMultiBlock|P[A-Z])""",
        _PARAVIEW,
    ),
    OtherFormat(
        "a Surfice file (MZ3)",
        ".mz3",
        rb"MZ[\x01-\x7f]\x00",
        "Save it as GIFTI, OBJ or PLY with Surfice or NiiVue",
    ),
    # AFNI's .1D tables have the same header as a comment, and they are read.
    OtherFormat(
        "an AFNI or SUMA data set (NIML)",
        ".niml .dset",
        rb"\s*(<\?xml[^>]*>\s*)?<(AFNI_dataset\b|(?!Node_ROI)\w+\s[^<>]*\bni_(type|form|dimen)\s*=)",
        'Convert it with "ConvertDset -o_gii -input IN -prefix OUT"',
    ),
    OtherFormat(
        "a region drawn in SUMA (NIML)",
        ".roi",
        rb"[\s#]*<Node_ROI\s[^<>]*SUMA_NIML_ROI_DATUM",
        'Make a data set of it with ROI2dataset, and convert that with "ConvertDset -o_gii"',
    ),
    OtherFormat(
        "a FreeSurfer text or paint file", ".asc .w", rb"#!ascii version", "Convert it with mris_convert"
    ),
    OtherFormat(
        "a BrainVoyager or BrainSuite surface", ".srf .dfs", rb"DFS_[LB]E", "Export it as GIFTI or OBJ"
    ),
    VOLUME,
    OtherFormat("a MATLAB file", ".mat", rb"MATLAB \d\.\d MAT", "Save the values with writematrix, as .csv"),
    OtherFormat(
        "an HDF5 file",
        ".h5 .hdf5 .vtkhdf",
        rb"\x89HDF|CDF[\1\2\5]",
        f"{_AS_ARRAY}, or a mesh as .vtu",
    ),
    OtherFormat("a Matrix Market file", ".mtx", rb"%%MatrixMarket matrix coordinate", _AS_ARRAY),
    OtherFormat(
        "a spreadsheet", ".xlsx .xls .ods .numbers", rb"PK\x03\x04(?s:.*)xl/work", "Save the sheet as CSV"
    ),
    OtherFormat(
        "a file of pandas, R or PyTorch", ".pkl .pickle .parquet .rds .rdata .pt", rb"PAR1\x15", _AS_ARRAY
    ),
    OtherFormat(
        "a picture",
        ".png .jpg .jpeg .tif .tiff .bmp",
        rb"\x89PNG|\xff\xd8\xff",
        "Use Stamp in the window, or save one value a vertex as .csv or .npy",
    ),
    OtherFormat(
        "a compressed archive",
        "",
        rb"PK\x03\x04|\x1f\x8b\x08|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|(?s:.{257})ustar",
        "Unpack it; a project's name must end in .dots",
    ),
)


def other_by_content(start: bytes, suffix: str) -> OtherFormat | None:
    if suffix == ".dots" and start.startswith(b"PK"):
        return PROJECT
    if suffix == ".obj" and start.startswith(b"p") and b"\0" in start[:28] and not start.startswith(b"ply"):
        return BINARY_MNI
    found = next((each for each in OTHER_FORMATS if each.signature and re.match(each.signature, start)), None)
    # Many formats are built on ZIP or HDF5, and then the suffix says more.
    is_container = found is not None and start.startswith((b"PK", b"\x89HDF", b"CDF"))
    return (other_by_suffix(suffix) if is_container else None) or found


def other_by_suffix(suffix: str) -> OtherFormat | None:
    return next((each for each in OTHER_FORMATS if suffix in each.suffixes.split()), None)
