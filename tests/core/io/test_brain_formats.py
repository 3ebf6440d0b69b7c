"""GIFTI, FreeSurfer, MGH and CIFTI, as nibabel writes them."""

import base64
import gzip
import struct
import warnings
import zlib

import nibabel as nib
import numpy as np
import pytest
from nibabel import cifti2
from nibabel.gifti import GiftiDataArray, GiftiImage

from core.errors import DensityError, DotsError, DotsWarning, MeshError
from core.geometry.repair.repair import repair
from core.io.readers.density_file import DensityFile
from core.io.readers.functions import read_density, read_series
from core.io.readers.mesh_file import load_mesh
from dots_viewer import read_regions
from dots_viewer.model.view.camera import Camera
from tests.brain_files import stc, write_hemispheres
from tests.shapes import grid, sphere
from tests.shared_data import shared

MESH = repair(grid(5, 3))
FRAMES = np.random.default_rng(0).random((3, 15)).astype(np.float32)
CORTEX = np.array([0, 1, 2, 5, 6, 7, 14])


def gifti(*arrays, **options):
    return GiftiImage(darrays=[GiftiDataArray(array, **options) for array in arrays]).to_bytes()


def gifti_surface():
    points = GiftiDataArray(MESH.vertices.astype(np.float32), "pointset")
    return GiftiImage(
        darrays=[points, GiftiDataArray(MESH.triangles.astype(np.int32), "triangle")]
    ).to_bytes()


def cifti(maps):
    left = cifti2.BrainModelAxis.from_surface(CORTEX, 15, "CortexLeft")
    right = cifti2.BrainModelAxis.from_surface(np.arange(15), 15, "CortexRight")
    voxels = cifti2.BrainModelAxis.from_mask(np.ones((1, 1, 2)), "ThalamusLeft", np.eye(4))
    table = np.hstack([FRAMES[:, CORTEX], 2 * FRAMES, np.ones((3, 2), np.float32)])[: len(maps)]
    return nib.Cifti2Image(table, (maps, left + right + voxels)).to_bytes()


SERIES = {
    "a.func.gii": gifti(*FRAMES),
    "ascii.func.gii": gifti(*FRAMES, encoding="ASCII"),
    "table.func.gii.gz": gzip.compress(gifti(FRAMES.T, encoding="B64BIN")),
    "a.mgh": nib.MGHImage(FRAMES.T.reshape(15, 1, 1, 3), np.eye(4)).to_bytes(),
    "a.mgz": gzip.compress(nib.MGHImage(FRAMES.T.reshape(15, 1, 1, 3), np.eye(4)).to_bytes()),
    "folded.nii": nib.Nifti1Image(FRAMES.T.reshape(5, 1, 3, 3, order="F"), np.eye(4)).to_bytes(),
}


@pytest.mark.parametrize("name", SERIES)
def test_frames(file_with, name):
    path = file_with(name, SERIES[name])
    np.testing.assert_allclose(read_series(path, MESH), FRAMES, atol=1e-6)
    np.testing.assert_allclose(read_density(path, MESH, field="2"), FRAMES[1], atol=1e-6)
    with pytest.raises(DensityError, match="'frame 1', 'frame 2', 'frame 3'"):
        read_density(path, MESH)
    with pytest.raises(MeshError, match="values, but no surface"):
        load_mesh(path)


@pytest.mark.parametrize("maps", [cifti2.ScalarAxis(["a", "b", "c"]), cifti2.SeriesAxis(0, 1, 3)])
def test_one_hemisphere_of_cifti(file_with, maps):
    path = file_with("a.dscalar.nii", cifti(maps))
    np.testing.assert_array_equal(read_series(path, MESH, field="right"), 2 * FRAMES)
    left = read_series(path, MESH, field="CORTEX_LEFT", missing="zero")
    np.testing.assert_array_equal(left, FRAMES * np.isin(np.arange(15), CORTEX))
    with pytest.raises(DensityError, match=r"8 of 15 values are missing"):
        read_series(path, MESH, field="left")
    with pytest.raises(DensityError, match="'left', 'right'"):
        read_series(path, MESH)


def test_a_hemisphere_names_its_only_map(file_with):
    file = DensityFile(file_with("a.dscalar.nii", cifti(cifti2.ScalarAxis(["depth"]))), MESH)
    assert (file.names, file.obvious, file.read("right").name) == (
        ["left depth", "right depth"],
        None,
        "right depth",
    )


def test_gifti_for_some_vertices_and_labels(file_with):
    nodes = GiftiDataArray(CORTEX[::-1].astype(np.int32), "node index")
    path = file_with("a.gii", GiftiImage(darrays=[nodes, GiftiDataArray(FRAMES[0, CORTEX[::-1]])]).to_bytes())
    np.testing.assert_array_equal(
        read_density(path, MESH, missing="zero"), FRAMES[0] * np.isin(range(15), CORTEX)
    )
    with pytest.raises(DensityError, match="labels"):
        read_density(file_with("a.label.gii", gifti(np.ones(15, np.int32), intent="label")), MESH)


def test_a_volume_is_named(file_with):
    with pytest.raises(DensityError, match=r"volume.*mri_vol2surf"):
        read_density(
            file_with("t1.mgh", nib.MGHImage(np.ones((3, 3, 3), np.float32), np.eye(4)).to_bytes()), MESH
        )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", ["a.surf.gii", "a.func.gii", "a.mgh", "a.dscalar.nii", "lh.white", "lh.sulc"]
)
def test_damage_gives_values_or_an_error(tmp_path, file_with, name):
    nib.freesurfer.write_geometry(tmp_path / "lh.white", MESH.vertices, MESH.triangles)
    nib.freesurfer.write_morph_data(tmp_path / "lh.sulc", FRAMES[0])
    made = SERIES | {"a.surf.gii": gifti_surface(), "a.dscalar.nii": cifti(cifti2.ScalarAxis(["a"]))}
    whole, random = made.get(name) or (tmp_path / name).read_bytes(), np.random.default_rng(1)
    read = (
        load_mesh if name in ("a.surf.gii", "lh.white") else lambda path: read_series(path, MESH, field=field)
    )
    field = "right" if name.endswith(".nii") else None
    read(file_with(name, whole))
    with pytest.raises(DotsError, match=r"truncated|ends inside"):
        read(file_with(name, whole[: -40 if name == "a.mgh" else -10]))
    for trial in range(40):
        data, at = bytearray(whole), int(len(whole) * random.random() ** 2)
        data[at : at + 2 if trial % 5 else None] = random.bytes(2)
        try:
            read(file_with(name, bytes(data)))
        except DotsError as error:
            assert name in str(error) and "\n" not in str(error)


def test_a_real_cortex():
    cortex, depth = load_mesh(shared("brain/pial_left.gii.gz")), shared("brain/sulc_left.gii.gz")
    assert (len(cortex.vertices), cortex.report) == (10_242, ())
    positive, negative = (read_density(depth, cortex, part=part) for part in ("positive", "negative"))
    np.testing.assert_allclose(positive - negative, nib.load(depth).agg_data(), atol=1e-6)
    with pytest.raises(DensityError, match="4 of 10,242 values are negative"):
        read_density(shared("brain/thick_left.gii.gz"), cortex)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_hemisphere_is_first_seen_upright_from_outside(tmp_path, side):
    ball = sphere(1)
    nib.freesurfer.write_geometry(
        tmp_path / "pial", ball.vertices * [30, 80, 60] + [35 * side, 0, 0], ball.triangles
    )
    _, up, back = Camera.facing(load_mesh(tmp_path / "pial")).axes
    assert up[2] > 0.95 and side * back[0] > 0.95


def by_columns(tmp_path, encoding, *arrays):
    """As gifti_tool writes them: the columns end to end, and text in lines as long as a row."""
    elements = []
    for intent, array in arrays:
        flat, (rows, columns) = array.ravel("F"), array.shape
        (tmp_path / f"{intent}.dat").write_bytes(raw := flat.tobytes())
        data = {
            "ASCII": "".join(f"\n {' '.join(map(str, line))}" for line in flat.reshape(rows, columns)),
            "Base64Binary": base64.b64encode(raw).decode(),
            "GZipBase64Binary": base64.b64encode(zlib.compress(raw)).decode(),
            "ExternalFileBinary": "",
        }[encoding]
        elements.append(
            f'<DataArray Intent="NIFTI_INTENT_{intent}" DataType="NIFTI_TYPE_{array.dtype.name.upper()}" '
            f'ArrayIndexingOrder="ColumnMajorOrder" Dimensionality="2" Dim0="{rows}" Dim1="{columns}" '
            f'Encoding="{encoding}" Endian="LittleEndian" ExternalFileName="{intent}.dat" '
            f'ExternalFileOffset="0"><Data>{data}</Data></DataArray>'
        )
    return f'<GIFTI Version="1.0">{"".join(elements)}</GIFTI>'


@pytest.mark.parametrize("encoding", ["ASCII", "Base64Binary", "GZipBase64Binary", "ExternalFileBinary"])
def test_column_major_order(tmp_path, file_with, load, encoding):
    surface = ("POINTSET", MESH.vertices.astype("<f4")), ("TRIANGLE", MESH.triangles.astype("<i4"))
    assert load("a.surf.gii", by_columns(tmp_path, encoding, *surface)).is_like(MESH)
    path = file_with("a.func.gii", by_columns(tmp_path, encoding, ("TIME_SERIES", FRAMES.T)))
    np.testing.assert_array_equal(read_series(path, MESH), FRAMES)


@pytest.mark.parametrize("encoding", ["ASCII", "B64GZ"])
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_column_major_order_as_nibabel_writes_it(file_with, encoding, line_end):
    path = file_with("a.func.gii", gifti(FRAMES.T, encoding=encoding, ordering="F").replace(b"\n", line_end))
    np.testing.assert_allclose(read_series(path, MESH), FRAMES, atol=1e-6)


def test_regions_of_one_colour_are_both_named(tmp_path):
    colours = np.array([[9, 0, 0, 0], [0, 9, 0, 0], [9, 0, 0, 0], [1, 1, 1, 0], [1, 1, 1, 0]])
    names = ["first", "second", "third", "unused", "unused too"]
    with warnings.catch_warnings(action="ignore"):
        nib.freesurfer.write_annot(tmp_path / "a.annot", np.arange(15) // 5, colours, names)
    with pytest.warns(DotsWarning, match="'first' and 'third' have one colour") as caught:
        assert read_regions(tmp_path / "a.annot", MESH).names == ("first", "second")
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["beamformer-vl.stc", "a-vol.stc"])
def test_a_source_estimate_of_a_volume_is_refused(file_with, name):
    with pytest.raises(DotsError, match=r"of a volume.*mri_vol2surf"):
        read_density(file_with(name, stc(range(15), FRAMES[0])), MESH)


def test_a_hemisphere_without_sources_may_have_the_others_values_after_it(tmp_path, file_with):
    both, values = load_mesh(write_hemispheres(tmp_path)), np.array([[1, 2, 3], [4, 5, 6]], ">f4")
    paths = [
        file_with("a-lh.stc", stc([5, 90, 140], values)),
        file_with("a-rh.stc", stc([], np.zeros((2, 0))) + values.tobytes()),
    ]
    masses = read_series(paths, both) * both.vertex_areas
    np.testing.assert_allclose(masses[:, both.file_of_vertex == 0].sum(axis=1), [6, 15])
    assert not masses[:, both.file_of_vertex == 1].any()


@pytest.mark.parametrize(("start", "step"), [(-100, 0.1), (-0.3, 0.1), (-199.8, 0.6), (0, 0.001)])
def test_times_are_named_without_rounding_noise(file_with, start, step):
    path = file_with("a.stc", struct.pack(">2f", start, step) + stc([3], np.ones((1200, 1)))[8:])
    right = [f"{round(start + k * step, 3) + 0.0:g} ms" for k in range(1200)]
    assert "0 ms" in right and list(DensityFile(path, MESH).names) == right
