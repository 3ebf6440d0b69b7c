"""What FreeSurfer and GIFTI surfaces say of the scanner's coordinates."""

import struct

import nibabel as nib
import numpy as np
import pytest
from nibabel.gifti import GiftiCoordSystem, GiftiImage
from scipy.spatial.transform import Rotation

import dots_viewer as dots
from core.geometry.remesh.remesher import simplify
from core.io.readers.mesh_file import load_mesh
from dots_viewer.model.editing.edits import carried_over
from tests.brain_files import surface_gifti
from tests.shapes import sphere

BALL, CENTRE = sphere(2), np.array([5, -18, 12])
CONFORMED = np.array([[-1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
SHIFT = ((1, 0, 0, 5), (0, 1, 0, -18), (0, 0, 1, 12))


def freesurfer(path, axes=CONFORMED, centre=CENTRE, sizes=(1, 1, 1)):
    volume = {"head": [2, 0, 20], "valid": "1", "filename": "a=b.mgz", "volume": [64, 80, 32]}
    volume |= dict(zip(["xras", "yras", "zras", "cras", "voxelsize"], [*axes, centre, sizes], strict=True))
    nib.freesurfer.write_geometry(path, BALL.vertices, BALL.triangles, volume_info=volume)
    return path


def gifti(meta=(), *transforms):
    image = GiftiImage.from_bytes(surface_gifti(BALL))
    image.darrays[0].meta.update(meta)
    own = image.darrays[0].coordsys.to_xml()
    given = b"".join(GiftiCoordSystem(*each).to_xml() for each in transforms)
    return image.to_bytes().replace(own, given or own, 1)


def test_an_offset_is_named_and_not_applied(tmp_path):
    mesh = load_mesh(freesurfer(tmp_path / "lh.white"))
    assert mesh.files[0].to_scanner == SHIFT
    assert mesh.report == (
        "Kept the file's coordinates; in the scanner's, the surface is moved by (5, -18, 12).",
    )
    np.testing.assert_allclose(mesh.vertices, BALL.vertices, atol=1e-6)


def test_an_oblique_volume_agrees_with_nibabels_matrices(tmp_path, load):
    axes, sizes = Rotation.random(rng=0).as_matrix(), (0.7, 1, 2)
    header = nib.freesurfer.mghformat.MGHHeader()
    header["dims"], header["delta"], header["Mdc"], header["Pxyz_c"] = [64, 80, 32, 1], sizes, axes, CENTRE
    right = (header.get_vox2ras() @ np.linalg.inv(header.get_vox2ras_tkr()))[:3]
    rows = zip("XYZC", [*axes, CENTRE], strict=True)
    meta = {f"VolGeom{k}_{side}": str(row[j]) for k, row in rows for j, side in enumerate("RAS")}
    for mesh in load_mesh(freesurfer(tmp_path / "lh.white", axes, sizes=sizes)), load("a.gii", gifti(meta)):
        np.testing.assert_allclose(mesh.files[0].to_scanner, right, atol=1e-4)
        assert "turned" in mesh.report[0]


def test_a_surface_in_scanner_coordinates_has_no_map(tmp_path, load):
    data = freesurfer(tmp_path / "lh.white").read_bytes()
    for mesh in (
        load("lh.pial", data.replace(struct.pack(">3i", 2, 0, 20), struct.pack(">3i", 2, 1, 20))),
        load_mesh(freesurfer(tmp_path / "lh.orig", centre=[0, 0, 0])),
        load("a.gii", gifti({"VolGeomC_R": "5"}, (1, 1, np.eye(4)))),
        load("a.gii", gifti()),
    ):
        assert (mesh.files[0].to_scanner, mesh.report) == (None, ())


def test_each_transform_of_a_gifti_counts(load):
    shift = np.vstack([SHIFT, [0, 0, 0, 1]])
    mesh = load("a.gii", gifti({}, (0, 1, shift), (0, 4, 2 * shift)))
    assert mesh.files[0].to_scanner == SHIFT
    assert mesh.report[0] == "Its transform to MNI space is not applied."


@pytest.mark.parametrize("meta", [{"VolGeomC_R": "far"}, {"VolGeomC_R": "1", "VolGeomX_R": "0"}])
def test_a_damaged_map_is_named(load, meta):
    mesh = load("a.gii", gifti(meta))
    assert mesh.files[0].to_scanner is None and "damaged" in mesh.report[0]


def test_the_map_survives_joining_remeshing_and_saving(tmp_path):
    mesh = load_mesh([freesurfer(tmp_path / "lh.white"), freesurfer(tmp_path / "rh.white", centre=[0, 0, 0])])
    project = dots.Project.on_mesh(mesh)
    project = project.with_painting(carried_over(project.painting, simplify(mesh, 100)))
    dots.save_project(project, tmp_path / "a.dots")
    files = dots.load_project(tmp_path / "a.dots").mesh.files
    assert [file.to_scanner for file in files] == [SHIFT, None]
    assert hash(files) == hash(project.mesh.files)
