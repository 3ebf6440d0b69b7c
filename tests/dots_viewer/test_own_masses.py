"""With a reach the densities keep their masses: through files, projects, remeshing and exports."""

import json

import nibabel
import numpy as np
import pytest
import trimesh
from PIL import Image

import dots_viewer as dots
from core.geometry.remesh.remesher import simplify
from dots_viewer.cli import main
from dots_viewer.model.editing import edits
from tests.shapes import gaussian, grid

SHEET = grid(21, 11, 2, 1)
LEFT, RIGHT = (30 * gaussian(SHEET, (x, 0.5), 0.13) for x in (0.5, 1.5))
MASS = LEFT @ SHEET.vertex_areas


def test_a_reach_that_is_given_later_finds_the_masses_of_the_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export("sheet.off")
    np.save("a", LEFT), np.save("b", 4 * LEFT)
    assert (
        main(
            ["solve", "sheet.off", "--initial", "a.npy", "--terminal", "b.npy", "-N", "15", "-o", "out.dots"]
        )
        == 0
    )
    assert main(["solve", "out.dots", "--reach", "1", "-o", "out.dots"]) == 0
    assert f"total mass {MASS:.5g}," in " ".join(capsys.readouterr().out.split())
    assert main(["solve", "out.dots", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    times = np.array(figures["times"])
    assert figures["distance_name"] == "WFR distance"
    assert figures["distance"] == pytest.approx(2 / np.pi * MASS**0.5, rel=0.01)
    assert figures["total_mass"] == pytest.approx(MASS * (1 + times) ** 2, rel=0.01)

    assert main(["export", "out.dots", "-o", "out.func.gii", "--quantity", "growth"]) == 0
    for suffix in "npz", "csv":
        assert main(f"export out.dots -o out.{suffix}".split()) == 0
    data, rows = np.load("out.npz"), np.genfromtxt("out.csv", delimiter=",", names=True)
    assert data["density"] @ SHEET.vertex_areas == pytest.approx(data["total_mass"], rel=1e-3)
    assert data["growth"][:, LEFT.argmax()] == pytest.approx(2 / (1 + times), rel=0.03)
    assert pytest.approx(data["growth"], rel=1e-6) == nibabel.load("out.func.gii").agg_data().T
    assert np.array_equal(rows["growth"], data["growth"].ravel())
    assert np.array_equal(rows["total_mass"][:: len(LEFT)], data["total_mass"])


@pytest.fixture(scope="module")
def project():
    return dots.Project.from_solution(dots.solve(SHEET, LEFT, 2 * RIGHT, steps=7, tol=1e-3, reach=0.15))


def test_a_project_keeps_them_when_it_is_saved_and_remeshed(project, tmp_path):
    dots.save_project(project, tmp_path / "out.dots")
    opened = dots.load_project(tmp_path / "out.dots")
    assert opened.solution.mass_at(1) == pytest.approx(2 * MASS)
    painting = edits.carried_over(opened.painting, simplify(opened.mesh, 100))
    assert np.array(painting.keyframes) @ painting.mesh.vertex_areas == pytest.approx([MASS, 2 * MASS])


def test_decay_is_blue_and_growth_is_red_and_no_mass_is_bare(project, tmp_path):
    dots.save_project(project, source := tmp_path / "out.dots")
    flags = "--quantity growth --time 0.5 --size 400x200 --no-particles --no-colour-bar --no-outlines"
    assert main(["render", str(source), "-o", str(tmp_path / "out.png"), *flags.split()]) == 0
    row = np.asarray(Image.open(tmp_path / "out.png")).astype(int)[100]
    warmth = row[:, 0] - row[:, 2]
    assert warmth[:200].min() < -60 and warmth[200:].max() > 60
    assert abs(warmth[200]) < 15
