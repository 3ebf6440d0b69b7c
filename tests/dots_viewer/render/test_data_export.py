"""The writers have tests of their own; these follow the values from the solver into the files."""

from xml.etree import ElementTree

import numpy as np
import pytest
import pyvista as pv
import trimesh

import dots_viewer as dots
from tests.shapes import gaussian, grid

SHEET = grid(31, 16, 40, 20)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """From a file whose first vertex is unused, in units where the mass travels 20."""
    path = tmp_path_factory.mktemp("mesh") / "sheet.obj"
    lines = [
        "v 0 0 9",
        *(f"v {x} {y} {z}" for x, y, z in SHEET.vertices),
        *(f"f {a} {b} {c}" for a, b, c in SHEET.triangles + 2),
    ]
    path.write_text("\n".join(lines))
    mesh = dots.load_mesh(path)
    ends = gaussian(mesh, (10, 10), 2.5), gaussian(mesh, (30, 10), 2.5)
    return dots.Project.from_solution(dots.solve(mesh.vertices, mesh.triangles, *ends, steps=15), mesh)


def assert_halfway(points, density, velocity):
    masses = density * np.r_[0, SHEET.vertex_areas]
    assert masses.sum() == pytest.approx(1, rel=1e-5)
    assert masses @ points == pytest.approx([20, 10, 0], abs=0.1)
    assert masses @ velocity == pytest.approx([20, 0, 0], abs=0.3)


def test_npz(project, tmp_path):
    dots.export_data(project, tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as data:
        assert data["times"][[0, 8, -1]].tolist() == [0, 0.5, 1]
        assert_halfway(data["vertices"], data["density"][8], data["velocity"][8])
        moves = np.linalg.norm(data["paths"] - data["paths"][0], axis=2)
        assert np.median(moves, axis=1) == pytest.approx(20 * data["times"], abs=0.3)
        assert (data["distance"], data["steps"]) == (pytest.approx(20, rel=0.01), 15)
        start, end = (
            data["potential"][k] @ (data["density"][k] * np.r_[0, SHEET.vertex_areas]) for k in (0, -1)
        )
        assert (start, end) == pytest.approx((0, 20**2 / 2), abs=3)


def test_paraview_series(project, tmp_path):
    dots.export_data(project, tmp_path / "a.pvd")
    entries = {
        float(entry.get("timestep")): entry.get("file")
        for entry in ElementTree.parse(tmp_path / "a.pvd").iter("DataSet")
    }
    assert (min(entries), max(entries)) == (0, 1)
    frame = pv.read(tmp_path / entries[0.5])
    assert_halfway(frame.points, frame["density"], frame["velocity"])


def test_csv_of_one_time(project, tmp_path):
    dots.export_data(project, tmp_path / "a.csv", time=0.5)
    table = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert_halfway(table[:, 2:5], table[:, 5], table[:, 6:9])


def test_ply_is_darkest_where_the_mass_is(project, tmp_path):
    dots.export_data(project, tmp_path / "a.ply", time=1)
    mesh = trimesh.load(tmp_path / "a.ply", process=False)
    lightness = mesh.visual.vertex_colors[1:, :3].sum(axis=1)
    assert mesh.vertices[1:][lightness < 300].mean(axis=0) == pytest.approx([30, 10, 0], abs=0.5)
