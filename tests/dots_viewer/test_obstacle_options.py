"""Obstacles from the command line and from Python, into exports and pictures."""

import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image

import dots_viewer as dots
from dots_viewer import showing
from dots_viewer.cli import main
from tests.shapes import gaussian, grid

SHEET = grid(21, 11, 2, 1)
X, Y, _ = SHEET.vertices.T
WALL = np.isclose(X, 1) & (Y < 0.65)
ENDS = [gaussian(SHEET, (x, 0.3), 0.12) for x in (0.5, 1.5)]
QUICK = "-N 7 --tol 1e-3"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export("sheet.off")
    files = {"a": ENDS[0], "b": ENDS[1], "gaps": np.where(WALL, np.nan, ENDS[0]), "wall": 1.0 * WALL}
    for name, values in (
        files | {"high": 255.0 * WALL, "left": 1.0 * (X < 0.45), "shut": 1.0 * (X == 1)}
    ).items():
        np.save(name, values)
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.mark.parametrize("walls", ["a.npy --obstacles wall.npy", "gaps.npy --missing wall"])
def test_both_commands_go_round_the_wall(run, walls):
    expected = dots.solve(SHEET, *ENDS, steps=7, tol=1e-3, obstacles=WALL).distance
    assert expected > 1.2
    _, out, _ = run(f"solve sheet.off --terminal b.npy --initial {walls} {QUICK} --json -o out.dots")
    assert json.loads(out)["distance"] == pytest.approx(expected, rel=0.01)
    _, out, _ = run(f"distances sheet.off b.npy {walls} {QUICK} --json")
    assert json.loads(out)["distances"][0][1] == pytest.approx(expected, rel=0.01)
    for suffix in "npz", "csv":
        assert run(f"export out.dots -o out.{suffix} --time 0.5")[0] == 0
    assert np.array_equal(np.load("out.npz")["obstacles"], WALL)
    assert np.array_equal(np.genfromtxt("out.csv", delimiter=",", names=True)["obstacles"], WALL)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--obstacles high.npy", 2, "high.npy: its values reach 255"),
        ("--obstacles shut.npy", 2, "Walls part"),
        ("--obstacles-field x", 2, "Give --obstacles FILE"),
        ("--obstacles left.npy", 0, "50.0 % of the initial density"),
    ],
)
def test_what_is_wrong_or_left_out_is_said(run, flags, status, words):
    outcome = run(f"solve sheet.off --initial a.npy --terminal b.npy {QUICK} {flags}")
    assert outcome[0] == status
    assert words in outcome[2]


def test_show_takes_obstacles(monkeypatch):
    monkeypatch.setattr("dots_viewer.ui.app.run", lambda project: project)
    assert np.array_equal(showing.show(SHEET, *ENDS, obstacles=WALL).obstacles, WALL)
    with pytest.raises(dots.ObstacleError, match="vertex"):
        showing.show(SHEET, obstacles=X)


@pytest.mark.parametrize("background", ["light", "dark"])
def test_walls_are_solid_and_slow_ground_is_striped(solved, tmp_path, background):
    x = solved.mesh.vertices[:, 0]
    project = replace(dots.Project.on_mesh(solved.mesh), look=replace(solved.look, background=background))
    project = replace(project, obstacles=np.select([x < 1.5, x > 2.5], [1, 0.6]))
    dots.save_picture(project, tmp_path / "ground.png", size=(400, 200))
    pixels = np.asarray(Image.open(tmp_path / "ground.png")).astype(int)
    wall, bare, slow = (pixels[90:110, left : left + 20] for left in (110, 190, 270))
    assert max(np.ptp(each[..., 0]) for each in (wall, bare)) < 10 < 60 < np.ptp(slow[..., 0])
    assert bare.mean() - 60 > wall.mean() > 80
