"""The command `barycentre`, and the exports of a blend."""

import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image
from scipy import ndimage

import dots_viewer as dots
from dots_viewer.cli import main
from tests.blends import BELLS, CENTRES, SHEET, centre_of
from tests.pixels import centre_of_colour, coloured, read_movie

QUICK = "-N", "15", "--tol", "1e-3"


@pytest.fixture(autouse=True)
def users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export("sheet.obj")
    np.savetxt("maps.csv", np.transpose(BELLS), delimiter=",", header="top,right,left", comments="")


def barycentre(line):
    return main(["barycentre", "sheet.obj", "maps.csv", *line.split(), *QUICK])


def test_it_writes_every_format_and_a_project(capsys):
    names = [f"mean.{suffix}" for suffix in ("txt", "csv", "npy", "ply", "func.gii")]
    assert barycentre(f"--weights 2,1,1 --json -o mean.dots -o {' -o '.join(names)}") == 0
    found, project = json.loads(capsys.readouterr().out), dots.load_project("mean.dots")
    middle = [0.5, 0.25, 0.25] @ CENTRES
    assert (found["labels"], found["weights"]) == (["top", "right", "left"], [0.5, 0.25, 0.25])
    assert found["distances"] == pytest.approx(np.linalg.norm(CENTRES - middle, axis=1), rel=0.01)
    assert project.is_solved and centre_of(project.solution.density) == pytest.approx(middle, abs=0.01)
    for name in names:
        assert dots.read_density(name, project.mesh) == pytest.approx(project.solution.density, abs=1e-6)


def test_masses_beside_a_wall_add_up_and_a_project_is_reweighted():
    x, y, _ = SHEET.vertices.T
    np.savetxt("wall.txt", np.hypot(x - 2, y - 1.2) < 0.3)
    assert barycentre("--obstacles wall.txt --mass -o mass.txt -o mean.dots") == 0
    assert np.loadtxt("mass.txt").sum() == pytest.approx(1)
    assert main(["barycentre", "mean.dots", "--weights", "0,1,1", "-o", "low.npy"]) == 0
    assert centre_of(np.load("low.npy")) == pytest.approx([2, 0.7], abs=0.1)
    assert main(["barycentre", "sheet.obj"]) == 2


def test_an_unfinished_one_goes_on_and_becomes_a_reference(capsys):
    assert barycentre("--max-iterations 30 -o mean.dots") == 1
    assert "Solve mean.dots to go on" in capsys.readouterr().err
    assert main(["solve", "mean.dots", "-o", "mean.dots"]) == 0
    assert "rms W2" in capsys.readouterr().out
    assert (
        main(["embed", "sheet.obj", "maps.csv", "--reference", "mean.dots", "-o", "study.npz", *QUICK]) == 0
    )
    mean = dots.load_project("mean.dots").solution
    assert np.linalg.norm(np.load("study.npz")["vectors"], axis=1) == pytest.approx(mean.distances, rel=0.01)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--weights 1,2", "number of weights is 2; give 3"),
        ("--weights 1,x,2", "is not a list of numbers"),
        ("--method socp", "unrecognized arguments: --method"),
        ("-o maps.csv", "this is one of the inputs"),
        ("-o mean.mp4", "a barycentre cannot be written in this format"),
    ],
)
def test_mistakes_are_named(line, cause, capsys):
    assert barycentre(line) == 2
    assert cause in capsys.readouterr().err


def test_a_cortex_without_a_reach_gets_advice(blend, capsys):
    dots.save_project(replace(blend, mesh=replace(blend.mesh, is_anatomical=True), flow=None), "cortex.dots")
    for flags, is_advised in ([], True), (["--reach", "2"], False):
        assert main(["barycenter", "cortex.dots", "maps.csv", *flags]) == 0
        assert ("streaky" in capsys.readouterr().err) == is_advised


def _centres_of_blobs(path):
    """From the top down, and then across."""
    blobs, count = ndimage.label(coloured(np.asarray(Image.open(path))))
    large = [k for k in range(1, count + 1) if (blobs == k).sum() > 40]
    return np.array(
        sorted(ndimage.center_of_mass(blobs > 0, blobs, large), key=lambda at: (at[0] // 30, at[1]))
    )


def test_the_triangle_has_each_blend_in_its_place(blend):
    dots.save_project(blend, "blend.dots")
    assert (
        main(["render", "blend.dots", "-o", "triangle.png", "--barycentres", "3", "--size", "720x600"]) == 0
    )
    top, left, right, *bottom = _centres_of_blobs("triangle.png")
    # The panels and the blobs within them both follow the weights linearly.
    assert np.array([left, right, bottom[1]]) == pytest.approx(
        np.array([top + bottom[0], top + bottom[2], bottom[0] + bottom[2]]) / 2, abs=3
    )
    assert bottom[2][1] - bottom[0][1] > 0.7 * 720


def test_the_tour_takes_the_barycentre_to_each_density(blend):
    dots.save_movie(blend, "tour.mp4", tour=True, size=(240, 180), duration=1, fps=8)
    places = np.array([centre_of_colour(frame) for frame in read_movie("tour.mp4")[1]])
    top, right, left = places[2::2]
    assert top[1] < 0.4 < 0.6 < right[1] and left[0] < 0.35 < 0.65 < right[0]
    assert places[[0, 3]] == pytest.approx(np.array([(top + right + left) / 3, (top + right) / 2]), abs=0.02)


def test_exports_of_blends_refuse_by_name(blend, solved):
    five = blend.with_painting(blend.painting.with_keyframes([*BELLS, *BELLS[:2]]))
    by_origin = replace(blend, look=replace(blend.look, field="origin"))
    for project, options, cause in (
        (solved, {}, "needs a blend"),
        (five, {}, "this blend has 5 densities"),
        (by_origin, {}, "not the origin"),
        (blend, {"panels": 4}, "leave out panels"),
        (blend, {"views": ["front", "top"]}, "only one view"),
    ):
        with pytest.raises(dots.SettingsError, match=cause):
            dots.save_figure(project, "figure.png", barycentres=3, **options)
    with pytest.raises(dots.SettingsError, match="A tour needs a blend"):
        dots.save_movie(solved, "tour.mp4", tour=True)
