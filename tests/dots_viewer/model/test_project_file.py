import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dots_viewer as dots
from core.io.archive import read_archive, write_archive
from core.reporting import Cancelled
from core.transport.crowd_settings import Coefficients
from dots_viewer.cli import main
from dots_viewer.model.kinds.crowds import WithCosts, WithEnergy

FIXTURES = Path(__file__).parent / "fixtures"


def test_a_project_reopens_as_it_was_left(solved, tmp_path):
    camera = dots.Camera((1, 2, 9), (1, 1, 0), (0, 1, 0), 1.5)
    left = replace(
        solved,
        camera=camera,
        time=0.3,
        initial=solved.initial / 2 + 0.1,
        settings=replace(solved.settings, theta=0.2),
    )
    dots.save_project(left, tmp_path / "a.dots")
    opened = dots.load_project(tmp_path / "a.dots")
    for name in "settings", "look", "camera", "time", "wants_flow", "is_out_of_date":
        assert getattr(opened, name) == getattr(left, name)
    assert np.array_equal(opened.initial, left.initial)
    assert np.array_equal(opened.solution.history, left.solution.history)
    assert opened.solution.density_at(0) == pytest.approx(left.solution.density_at(0))
    assert all(
        np.array_equal(opened.solution.kkt()[name], values) for name, values in left.solution.kkt().items()
    )


def test_version_1_opens_whole():
    project = dots.load_project(FIXTURES / "version-1.dots")
    assert (project.mesh.name, len(project.mesh.vertices), len(project.mesh.as_in_file.vertices)) == (
        "square",
        25,
        26,
    )
    assert project.mesh.report
    assert (project.settings.steps, project.settings.theta, project.look.colours) == (4, 0.01, "viridis")
    assert (project.camera.position, project.time, project.wants_flow) == ((0.5, -1, 3), 0.25, True)
    assert (project.initial.argmax(), project.terminal.argmax(), project.is_out_of_date) == (6, 18, False)
    assert (project.solution.status, project.solution.density_at(0.5).argmax()) == ("converged", 12)


@pytest.mark.parametrize("version", [3, 4])
def test_a_later_version_opens_whole(version):
    project = dots.load_project(FIXTURES / f"version-{version}.dots")
    assert [values.argmax() for values in project.painting.layers.values()][:5] == [6, 8, 18, 20, 24]
    assert (project.mesh.is_anatomical, project.kind.is_loop, project.is_solved) == (True, True, True)
    assert [segment.density_at(0.5).argmax() for segment in project.flow.segments] == [7, 13, 12]
    assert 0 < project.flow.solver_error <= 10 * project.settings.tol
    assert project.settings.sharp == project.flow.settings.sharp == (version > 3)
    assert [bool(each.measured) for each in project.flow.segments] == [version > 3] * 3
    assert (project.mesh.structure, project.regions.names) == ("CortexLeft", ("south", "north"))
    assert (project.shape.name, len(project.shape.faces), project.trace) == ("wide.obj", 30, (7, 1 / 6))
    assert (project.underlay.min(), project.colours.shape) == (-0.5, (25, 3))
    assert (project.look.threshold, project.look.morph, project.look.origin) == (0.25, 0.75, "colours")


@pytest.mark.parametrize(
    ("name", "kind", "distance"),
    [
        ("blend", dots.Blend((2, 1, 1)), 0.22167382891843213),
        ("game-to-goal", dots.ToGoal(dots.Crowd(hurry=2)), 0.33865915382636086),
        ("flow-to-goal", dots.ToGoal(dots.Crowd(False, 0.5, None, 0.1)), 0.20851885341270743),
        ("game", WithCosts(), 0.5521397272697917),
        ("gradient-flow", WithEnergy(Coefficients(0.3, 0.05)), 0.2949818220670337),
    ],
)
def test_each_kind_of_version_3_opens_solved_and_is_saved_whole(name, kind, distance, tmp_path):
    old = dots.load_project(FIXTURES / f"version-3-{name}.dots")
    dots.save_project(old, tmp_path / "new.dots")
    for project in old, dots.load_project(tmp_path / "new.dots"):
        assert (project.kind, project.is_solved, project.solution.distance) == (kind, True, distance)
        assert project.settings.theta == (0.1 if name == "flow-to-goal" else 0)
        assert project.solution.figures == old.solution.figures


def test_a_crowd_that_version_3_saved_in_a_loop_opens_as_the_loop():
    assert dots.load_project(FIXTURES / "version-3-crowd-and-loop.dots").kind == dots.Through(is_loop=True)


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_result_has_no_error_until_it_is_solved_again(version, tmp_path, capsys):
    path, project = tmp_path / "a.dots", dots.load_project(FIXTURES / f"version-{version}.dots")
    assert project.flow.error == np.inf and "did not check" in project.flow.caveat
    assert main(["export", str(FIXTURES / f"version-{version}.dots"), "-o", str(tmp_path / "a.npz")]) == 0
    assert "did not check" in capsys.readouterr().err
    assert main(["solve", str(FIXTURES / f"version-{version}.dots"), "-o", str(path)]) == 0
    checked = dots.load_project(path).flow
    assert checked.distance == pytest.approx(project.flow.distance, rel=0.01)
    assert "narrower than the triangles" in checked.caveat and checked.error < np.inf
    assert checked.solver_error <= 10 * checked.settings.tol


@pytest.mark.parametrize("is_anatomical", [False, True])
def test_a_mesh_stays_anatomical(solved, is_anatomical, tmp_path):
    mesh = replace(solved.mesh, is_anatomical=is_anatomical)
    dots.save_project(dots.Project.on_mesh(mesh), tmp_path / "a.dots")
    assert dots.load_project(tmp_path / "a.dots").mesh.is_anatomical == is_anatomical


def test_version_1_keeps_every_array_through_the_migration(tmp_path):
    dots.save_project(dots.load_project(FIXTURES / "version-1.dots"), tmp_path / "new.dots")
    (_, old), (header, new) = read_archive(FIXTURES / "version-1.dots"), read_archive(tmp_path / "new.dots")
    assert header["version"] == 4
    for name, values in old.items():
        folder, leaf = name.split("/")[0], name.split("/")[-1]
        twins = [key for key in new if key.endswith(leaf) and (folder == leaf or key.startswith(folder))]
        assert any(np.array_equal(new[key], values) for key in twins), name


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda header, arrays: header.update(version=5), "newer DOTs Viewer"),
        (lambda header, arrays: header.pop("format"), "not a DOTs Viewer project"),
        (lambda header, arrays: header["settings"].update(steps=-1), "damaged"),
        (lambda header, arrays: header["look"].update(colours="<b>"), "damaged"),
        (lambda header, arrays: header["camera"].update(up=[0, 0, 0]), "damaged"),
        (lambda header, arrays: header.update(view=None), "damaged"),
        (lambda header, arrays: arrays.update(triangles=arrays["triangles"] + 9), "out of range"),
        (lambda header, arrays: arrays.update({"layers/initial": -arrays["layers/initial"]}), "negative"),
        (lambda header, arrays: header.update(layers=["initial"]), "terminal.* is missing"),
    ],
)
def test_damage_is_refused_clearly(solved_file, damage, cause):
    header, arrays = read_archive(solved_file)
    damage(header, arrays)
    write_archive(solved_file, header, arrays)
    with pytest.raises(dots.ProjectError, match=f"sheet.dots: .*{cause}"):
        dots.load_project(solved_file)


def test_a_cancelled_save_leaves_the_old_file(solved, solved_file):
    def cancel(fraction):
        if fraction > 0.2:
            raise Cancelled

    before = solved_file.read_bytes()
    with pytest.raises(Cancelled):
        dots.save_project(replace(solved, time=1), solved_file, cancel)
    assert solved_file.read_bytes() == before
    assert list(solved_file.parent.iterdir()) == [solved_file]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
@pytest.mark.parametrize(
    "mishap",
    [
        "dots.save_project(project, path, lambda fraction: fraction > 0.2 and os.kill(os.getpid(), 9))",
        "resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999)); dots.save_project(project, path)",
    ],
    ids=["kill", "full disk"],
)
def test_a_failed_save_leaves_the_old_file(solved_file, mishap):
    before = solved_file.read_bytes()
    start = (
        "import os, resource, sys, dots_viewer as dots; path = sys.argv[1]; project = dots.load_project(path)"
    )
    ended = subprocess.run(
        [sys.executable, "-c", f"{start}; {mishap}", solved_file], capture_output=True, text=True
    )
    assert ended.returncode == -9 or "OutputError" in ended.stderr
    assert solved_file.read_bytes() == before


def test_repeated_layers_and_segments(solved, tmp_path):
    dots.save_project(solved, path := tmp_path / "a.dots")
    header, arrays = read_archive(path)
    header["result"]["segments"] *= 1000
    write_archive(path, header | {"layers": header["layers"] * 1000}, arrays)
    with pytest.warns(dots.DotsWarning, match="the number of segments"):
        assert dots.load_project(path).painting.is_like(solved.painting)
    write_archive(path, header | {"layers": header["layers"] * 50_000}, arrays)
    with pytest.raises(dots.ProjectError, match="keyframes and maps, and the limit is 5,000"):
        dots.load_project(path)


def test_too_many_arrays_are_refused_before_any_is_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.dots", "w") as archive:
        for number in range(70_002):
            archive.writestr(f"{number}.npy", b"")
    with pytest.raises(dots.ProjectError, match="70,001 arrays, and the limit is 70,000"):
        dots.load_project(tmp_path / "a.dots")


def test_what_could_not_be_opened_is_not_saved(solved, tmp_path):
    with pytest.raises(dots.ProjectError, match="5,002 keyframes and maps, and the limit is 5,000"):
        dots.save_project(replace(solved, between=(solved.initial,) * 5000), tmp_path / "a.dots")
    assert not (tmp_path / "a.dots").exists()
