"""Several surface files as one mesh: reading, balancing, editing, saving and exporting."""

import json
import re
import shutil
import subprocess
from dataclasses import replace

import nibabel as nib
import numpy as np
import pytest
import trimesh
from nibabel import cifti2

import dots_viewer as dots
from core.geometry.joined_mesh import parts_of
from core.geometry.remesh.remesher import refine
from dots_viewer.cli import main
from dots_viewer.model.editing import edits
from tests import brain_files
from tests.shapes import gaussian, grid, sphere

pytestmark = pytest.mark.filterwarnings("error")
BALL = sphere(2)
NORTH, EAST = (gaussian(BALL, centre, 0.5) for centre in ((0, 0, 1), (1, 0, 0)))
START, END = np.append(NORTH, 3 * NORTH), np.append(EAST, EAST)
QUICK = {"steps": 7, "tol": 1e-3}


@pytest.fixture
def surfaces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("lh.start.txt", NORTH)
    np.savetxt("rh.start.txt", 3 * NORTH)
    places = brain_files.cortex_axis(162, range(162), range(162))
    (tmp_path / "end.dscalar.nii").write_bytes(brain_files.cifti(END, cifti2.ScalarAxis(["a"]), places))
    return brain_files.write_hemispheres(tmp_path)


@pytest.fixture
def both(surfaces):
    return dots.load_mesh(surfaces)


@pytest.fixture
def project(both):
    regions = dots.Regions((both.vertices[:, 2] > 0) + 2 * both.file_of_vertex, tuple("abcd"))
    solution = dots.solve(both, *dots.balance_pieces(both, [START, END]), **QUICK)
    return replace(dots.Project.from_solution(solution), regions=regions)


def test_each_file_goes_to_its_side(surfaces, both, tmp_path):
    assert [file.structure for file in both.files] == ["CortexLeft", "CortexRight"]
    assert (dots.read_density(["rh.start.txt", "lh.start.txt"], both) == START).all()
    assert dots.read_density("end.dscalar.nii", both) == pytest.approx(END)
    backwards = dots.load_mesh(surfaces[::-1])
    assert backwards.vertices[0, 0] > 0
    assert (dots.read_density(["lh.start.txt", "rh.start.txt"], backwards) == np.roll(START, 162)).all()
    for name, values, structure in ("a.gii", 3 * NORTH, "CortexRight"), ("b.gii", NORTH, "CortexLeft"):
        (tmp_path / name).write_bytes(brain_files.func_gifti(values, structure))
    assert dots.read_density(["a.gii", "b.gii"], both) == pytest.approx(START)
    assert (dots.read_density("rh.start.txt", both, missing="zero") == START * both.file_of_vertex).all()


def test_what_does_not_fit_two_files(surfaces, both, tmp_path):
    with pytest.raises(dots.DensityError, match="missing at 162 of 324"):
        dots.read_density("lh.start.txt", both)
    with pytest.raises(dots.DensityError, match="does not say for which"):
        dots.read_density(NORTH, both)
    with pytest.raises(dots.DensityError, match="2 files, and the mesh is of 1"):
        dots.read_density(["lh.start.txt", "rh.start.txt"], dots.load_mesh(surfaces[0]))
    shutil.copy("lh.start.txt", "lh.other.txt")
    with pytest.warns(dots.DotsWarning, match="for the left hemisphere.*is the right"):
        dots.read_density(["lh.start.txt", "lh.other.txt"], both)
    with pytest.warns(dots.DotsWarning, match="both the left hemisphere"):
        dots.load_mesh([surfaces[0], shutil.copy(surfaces[0], "again.gii")])


def test_a_source_estimate_with_one_empty_side(both, tmp_path):
    (tmp_path / "a-lh.stc").write_bytes(brain_files.stc([], np.zeros((2, 0))))
    (tmp_path / "a-rh.stc").write_bytes(brain_files.stc([5], [[1], [2]]))
    masses = dots.read_series(["a-lh.stc", "a-rh.stc"], both) * both.vertex_areas
    assert (masses[:, 167], masses.sum()) == (pytest.approx([1, 2]), pytest.approx(3))


def test_files_that_repair_renumbers_and_that_touch(tmp_path):
    sheet, paths = grid(3), [tmp_path / "a.stl", tmp_path / "b.stl"]
    for path, x in zip(paths, (0, 1), strict=True):
        trimesh.Trimesh(sheet.vertices + np.array([x, 0, 0]), sheet.triangles).export(path)
    mesh = dots.load_mesh(paths)
    assert (len(mesh.vertices), mesh.piece_count, len(mesh.as_in_file.vertices)) == (18, 2, 48)
    assert (dots.read_density(mesh.as_in_file.vertices[:, 0], mesh) == mesh.vertices[:, 0]).all()
    for part, path in zip(parts_of(mesh), paths, strict=True):
        alone = dots.load_mesh(path)
        assert part.is_like(alone) and (part.file_order.to_mesh == alone.file_order.to_mesh).all()


def test_balanced_sides_add_up_as_two_problems(both, project):
    with pytest.raises(dots.UnbalancedPiecesError, match=r"the left hemisphere starts with 0\.25 "):
        dots.solve(both, START, END)
    assert project.solution.distance == pytest.approx(
        dots.solve(BALL, NORTH, EAST, **QUICK).distance, rel=2e-3
    )
    with pytest.warns(dots.DotsWarning, match="cleared, with up to 50 %"):
        assert not dots.balance_pieces(both, [START * both.file_of_vertex, END])[:, :162].any()


def test_the_command_line(surfaces, both, project, capsys):
    solve = ["solve", *map(str, surfaces), "--initial", "rh.start.txt", "lh.start.txt"]
    solve += ["--terminal", "end.dscalar.nii", "-N", "7", "--tol", "1e-3", "--json"]
    assert main(solve) == 2
    assert "--balance and --reach" in capsys.readouterr().err
    assert main([*solve, "--balance", "-o", "a.dots"]) == 0
    assert json.loads(capsys.readouterr().out)["distance"] == pytest.approx(
        project.solution.distance, rel=2e-3
    )
    assert main(["export", "a.dots", "-o", "flow.gii"]) == 0
    out, err = capsys.readouterr()
    assert out.split() == ["flow.L.gii", "flow.R.gii"] and err.startswith("dots-viewer: Connectome Workbench")
    files = "lh.start.txt", "end.dscalar.nii", "rh.start.txt"
    assert main(["distances", *map(str, surfaces), *files, "--balance", *solve[-5:]]) == 0
    table = json.loads(capsys.readouterr().out)["distances"]
    assert (len(table), table[0][1]) == (2, pytest.approx(project.solution.distance, rel=2e-3))


def test_sides_and_regions_are_saved_remeshed_and_cut(project, tmp_path):
    dots.save_project(project, "a.dots")
    opened = dots.load_project("a.dots")
    assert opened.mesh.files == project.mesh.files and opened.painting.is_like(project.painting)
    assert not opened.painting.is_like(replace(project, regions=None).painting)
    finer = edits.carried_over(project.painting, refine(project.mesh, 0.15))
    dots.save_project(dots.Project.on_mesh(finer.mesh).with_painting(finer), "a.dots")
    finer = dots.load_project("a.dots").painting
    x, _, z = finer.mesh.vertices.T
    assert (finer.mesh.file_of_vertex == (x > 0)).all()
    assert (finer.regions.labels == (z > 0) + 2 * (x > 0))[np.abs(z) > 0.25].all()
    one = edits.largest_piece(project.painting)
    is_right = one.mesh.vertices[0, 0] > 0
    assert one.mesh.structure == ("CortexRight" if is_right else "CortexLeft")
    assert one.regions.names == (tuple("cd") if is_right else tuple("ab"))


def test_gifti_goes_back_to_two_files(project):
    dots.export_data(project, "flow.func.gii")
    images = [nib.load(f"flow.{side}.func.gii") for side in "LR"]
    assert [image.meta["AnatomicalStructurePrimary"] for image in images] == ["CortexLeft", "CortexRight"]
    assert images[1].darrays[0].data == pytest.approx(project.solution.density_at(0)[162:])
    dots.write_density("a.func.gii", project.mesh, START)
    assert dots.read_density(["a.R.func.gii", "a.L.func.gii"], project.mesh) == pytest.approx(START)


@pytest.mark.skipif(not shutil.which("wb_command"), reason="Connectome Workbench is not installed")
def test_connectome_workbench_reads_the_export(project):
    dots.export_data(project, "flow.func.gii")
    dots.write_density("one.func.gii", parts_of(project.mesh)[0], NORTH)
    for name, structure, maps in (
        ("flow.L", "CortexLeft", 9),
        ("flow.R", "CortexRight", 9),
        ("one", "CortexLeft", 1),
    ):
        said = subprocess.run(
            ["wb_command", "-file-information", f"{name}.func.gii"],
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        found = dict(re.findall(r"^([\w ]+): +(\S+)", said, re.MULTILINE))
        assert [found[key] for key in ("Type", "Structure", "Number of Maps", "Number of Vertices")] == [
            "Metric",
            structure,
            str(maps),
            "162",
        ]


@pytest.mark.parametrize("suffix", [".npz", ".pvd", ".csv", ".func.gii", ".ply"])
@pytest.mark.parametrize("is_plain", [True, False])
def test_every_export_reads_back(both, suffix, is_plain, tmp_path):
    mesh, options = both, {"reach": 2.0, "obstacles": 1.0 * (np.arange(324) == 7)}
    if is_plain:
        trimesh.Trimesh(BALL.vertices, BALL.triangles).export("welded.stl")
        mesh, options = dots.load_mesh("welded.stl"), {}
    ends = [gaussian(mesh, mesh.vertices[vertex], 0.5) + 0.01 for vertex in (0, 50, 90)]
    flow = dots.solve_sequence(mesh, ends, 3, 1e-2, **options)
    dots.export_data(flow, f"flow{suffix}")
    paths = sorted(tmp_path.glob(f"flow*{suffix}"))
    expected = [flow.density_at(time) for time in ([0.5] if suffix == ".ply" else flow.times)]
    np.testing.assert_allclose(dots.read_series(paths, mesh), expected, rtol=1e-6, atol=1e-30)
