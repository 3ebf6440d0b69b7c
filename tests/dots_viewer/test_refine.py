"""Subdividing leaves the problem as it is, in Python and on the command line."""

import json
from dataclasses import replace

import numpy as np
import pytest
import pyvista
import trimesh

import dots_viewer as dots
from core import free_memory
from core.geometry.joined_mesh import halves_of, parts_of
from dots_viewer.cli import main
from dots_viewer.model.ground import open_ground
from tests.brain_files import write_hemispheres
from tests.shapes import gaussian, grid, sphere

SHEET = grid(9, 7, 2, 1.5)
X, Y, _ = SHEET.vertices.T
ENDS = [gaussian(SHEET, (x, 0.75), 0.2) for x in (0.5, 1.5)]
QUICK = ["-N", "7", "--tol", "1e-3", "--json"]


def height(mesh):
    return 9 + mesh.vertices @ [1, 2, 3]


def saved_and_loaded(project, folder):
    dots.save_project(project, folder / "fine.dots")
    loaded = dots.load_project(folder / "fine.dots")
    assert loaded.painting.is_like(project.painting)
    return loaded


@pytest.mark.parametrize(
    "given",
    [
        (SHEET,),
        (SHEET.vertices[:, :2], SHEET.triangles),
        (trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False),),
        (pyvista.PolyData.from_regular_faces(SHEET.vertices, SHEET.triangles),),
    ],
)
def test_a_grid_becomes_the_grid_of_half_the_spacing(given):
    fine, values = dots.refine(*given, height(SHEET))
    assert isinstance(fine, dots.Mesh) and fine.is_like(dots.refine(*given))
    assert np.array_equal(np.unique(fine.vertices, axis=0), np.unique(grid(17, 13, 2, 1.5).vertices, axis=0))
    assert np.array_equal(fine.vertices[:63], SHEET.vertices) and values == pytest.approx(height(fine))
    assert fine.area_vectors == pytest.approx(np.tile([0, 0, 0.125**2 / 2], (384, 1)))


def test_layers_keep_their_forms_and_densities_their_masses():
    holed = np.ma.masked_where(X == 0, -X)
    fine, rows, listed, points, picture, cost = dots.refine(
        SHEET, np.array(ENDS), ENDS, SHEET.vertices, ENDS[0].reshape(7, 9), holed
    )
    assert rows @ fine.vertex_areas == pytest.approx(ENDS @ SHEET.vertex_areas)
    assert np.array_equal(rows, listed) and np.array_equal(picture, rows[0])
    assert np.array_equal(points, fine.vertices)
    x = fine.vertices[:, 0]
    assert cost == pytest.approx(np.where(x < 0.25, np.nan, -x), nan_ok=True)


def test_labels_are_never_mixed():
    labels = np.where(X < 0.3, -1, 2 * (X > 1.1))
    with pytest.warns(dots.DotsWarning, match="1st layer has whole numbers"):
        fine, numbers, regions = dots.refine(SHEET, labels, dots.Regions(labels, ("a", "b", "c")))
    x = fine.vertices[:, 0]
    assert np.array_equal(numbers, np.where(x < 0.3, -1, 2 * (x > 1.1))) and numbers.dtype == labels.dtype
    assert np.array_equal(regions.labels, numbers) and regions.names == ("a", "b", "c")


def test_the_caller_says_whether_layers_are_labels():
    labels = np.where(X > 1.1, 7, 3)
    assert set(dots.refine(SHEET, 1.0 * labels, labels=True)[1]) == {3, 7}
    assert set(dots.refine(SHEET, labels, labels=False)[1]) == {3, 5, 7}
    with pytest.warns(dots.DotsWarning, match="1st layer has whole numbers stored as floats"):
        assert set(dots.refine(SHEET, 1.0 * labels)[1]) == {3, 5, 7}


def test_the_open_ground_stays_exactly_and_slow_ground_is_linear():
    is_wall = np.random.default_rng(0).random(63) < 0.15
    fine, _, levels = dots.refine(SHEET, ENDS[0], obstacles=np.where(is_wall, 0.95, X / 3))
    closed = is_wall[SHEET.triangles].any(axis=1)
    assert np.array_equal((levels[fine.triangles] >= 0.95).any(axis=1), closed.repeat(4))
    assert levels[levels < 0.95] == pytest.approx(fine.vertices[levels < 0.95, 0] / 3)
    assert not dots.refine(SHEET, obstacles=0 * X)[1].any()


@pytest.mark.parametrize("kind", [bool, float])
def test_a_wall_that_is_given_as_a_layer_is_warned_of(kind):
    with pytest.warns(dots.DotsWarning, match="2nd layer has only 0 and 1.*obstacles="):
        dots.refine(SHEET, ENDS[0], (X == 1).astype(kind))


def test_a_triangle_that_names_a_vertex_twice_gains_no_area():
    fine = dots.refine(SHEET.vertices, np.vstack([SHEET.triangles, [[0, 0, 1], [62, 62, 62]]]))
    assert fine.area == pytest.approx(3)


@pytest.fixture(params=["hemispheres", "welded", "both"])
def of_files(request, tmp_path):
    if request.param == "hemispheres":
        return dots.load_mesh(write_hemispheres(tmp_path, 1))
    ball, paths = sphere(1), [tmp_path / "lh.obj", tmp_path / "rh.obj"]
    for path, x in zip(paths, (-1.5, 1.5), strict=True):
        loose = np.vstack([[0, 0, 0], ball.vertices[ball.triangles].reshape(-1, 3)]) + np.array([x, 0, 0])
        faces = (f"f {k} {k + 1} {k + 2}\n" for k in range(2, len(loose), 3))
        path.write_text("".join([*(f"v {x} {y} {z}\n" for x, y, z in loose), *faces]))
    mesh = dots.load_mesh(paths if request.param == "both" else paths[0])
    assert mesh.file_order
    return mesh


def test_each_file_keeps_its_side_and_its_numbers(of_files, tmp_path):
    in_file = of_files.as_in_file
    with pytest.warns(dots.DotsWarning, match="taken as labels"):
        fine, values, labels = dots.refine(of_files, height(in_file), 5 * (in_file.vertices[:, 0] > 0))
    assert values == pytest.approx(height(fine)) and set(labels) <= {0, 5}
    if len(fine.files) > 1:
        assert np.array_equal(halves_of(fine), fine.vertices[:, 0] > 0)
        assert np.array_equal(labels, 5 * halves_of(fine))
    fine = saved_and_loaded(dots.Project.on_mesh(dots.refine(fine)), tmp_path).mesh
    for old, new in zip(parts_of(of_files), parts_of(fine), strict=True):
        count, written = len(old.as_in_file.vertices), new.to_file_order(height(new))
        assert written[:count] == pytest.approx(old.to_file_order(height(old)))
        assert written[count:] == pytest.approx(height(new.as_in_file)[count:])
        assert new.area == pytest.approx(old.area) and new.piece_count == 1
    dots.write_density(tmp_path / "values.txt", fine, height(fine))
    assert dots.read_density(tmp_path / "values.txt", fine) == pytest.approx(height(fine))


def test_a_project_keeps_its_layers_its_kind_and_the_cuts_of_its_shape(of_files, tmp_path):
    mesh, z = of_files, of_files.vertices[:, 2]
    project = dots.Project(
        mesh,
        1 + z,
        1 - z,
        between=(height(mesh),),
        kind=dots.Blend((1, 2, 1)),
        obstacles=1.0 * (z > 0.9),
        regions=1 * (z > 0),
    )
    stretched = dots.Mesh(mesh.vertices * [1, 1, 2], mesh.triangles[z[mesh.triangles].min(axis=1) > -0.9])
    project = project.with_underlay(z).with_colours(np.outer(1 + z, [0.5, 0, 0.2])).shown_on(stretched)
    fine = saved_and_loaded(dots.refine(project), tmp_path)
    z = fine.mesh.vertices[:, 2]
    assert fine.underlay == pytest.approx(z) and fine.colours[:, 0] == pytest.approx((1 + z) / 2)
    assert np.array(fine.painting.keyframes) == pytest.approx(np.array([1 + z, height(fine.mesh), 1 - z]))
    assert (fine.kind, fine.regions.names) == (project.kind, ("0", "1"))
    before, after = (open_ground(each.mesh, each.obstacles).area for each in (project, fine))
    shape = fine.shape
    assert after == pytest.approx(before) and shape.surface.area == pytest.approx(project.shape.surface.area)
    assert np.array_equal(shape.sources[shape.surface.triangles], fine.mesh.triangles[shape.faces])
    assert np.corrcoef(shape.surface.vertices[:, 2], z[shape.sources])[0, 1] == pytest.approx(1)


def test_the_discrete_distance_of_a_project_tends_to_its_shift():
    x, y, _ = (sheet := grid(13, 7, 3, 1.5)).vertices.T
    hats = [1.0 * (np.hypot(x - centre, y - 0.75) < 0.3) for centre in (0.75, 2.25)]
    project, errors = dots.Project(sheet, *hats), []
    for _ in range(3):
        project = project.solve(steps=31, sharp=False)
        errors.append(abs(project.solution.distance / 1.5 - 1))
        project = dots.refine(project)
        assert project.solution is None
    assert errors[2] < errors[1] / 2 < errors[0] / 4


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: dots.refine("sheet.obj"), "load_mesh"),
        (lambda: dots.refine(SHEET.vertices), "give the triangles too"),
        (lambda: dots.refine(SHEET, X, X[1:]), r"2nd layer has shape \(62,\), the mesh 63 vertices"),
        (lambda: dots.refine(SHEET, SHEET.triangles), "1st layer has shape"),
        (lambda: dots.refine(SHEET, [X, X[1:]]), "1st layer is not an array"),
        (lambda: dots.refine(SHEET, None), "1st layer is None"),
        (lambda: dots.refine(SHEET, dots.Regions(np.zeros(5, int), ("a",))), "63 vertices"),
        (lambda: dots.refine(SHEET, obstacles=X), "from 0"),
        (lambda: dots.refine(dots.Project.on_mesh(SHEET), X), "give it alone"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(dots.DotsError, match=words):
        call()


def test_what_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(free_memory, "free_memory", lambda: 1000)
    for given in SHEET, dots.Project.on_mesh(SHEET):
        with pytest.raises(dots.ProblemTooLargeError, match=r"384 triangles.*Keep this mesh"):
            dots.refine(given)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """The same inputs in two folders: as they are, and refined twice beforehand."""
    inputs = SHEET, *ENDS, 1.0 * ((X == 1) & (Y < 0.3))
    for folder in tmp_path / "coarse", tmp_path / "fine":
        folder.mkdir()
        mesh, *layers = inputs
        trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False).export(folder / "sheet.obj")
        for name, values in zip(("a", "b", "walls"), layers, strict=True):
            np.savetxt(folder / f"{name}.txt", values)
        for _ in range(2):
            inputs = dots.refine(*inputs[:-1], obstacles=inputs[-1])
    monkeypatch.chdir(tmp_path / "coarse")


@pytest.mark.parametrize(
    ("words", "figure"),
    [
        ("solve sheet.obj --initial a.txt --terminal b.txt -o out.dots", "distance"),
        ("barycentre sheet.obj a.txt b.txt -o out.dots -o out.txt", "distances"),
        ("game sheet.obj --initial a.txt --terminal-cost a.txt -o out.dots", "distance"),
        ("gradient-flow sheet.obj --initial a.txt --potential a.txt --duration 0.01", "distance"),
        ("distances sheet.obj a.txt b.txt", "distances"),
        ("embed sheet.obj a.txt b.txt --reference a.txt --checks 0", "distances"),
    ],
)
def test_each_command_solves_what_it_would_on_refined_files(files, monkeypatch, capsys, words, figure):
    found = []
    for folder, flags in ("coarse", ["--refine", "2"]), ("fine", []):
        monkeypatch.chdir(f"../{folder}")
        assert main([*words.split(), "--obstacles", "walls.txt", *QUICK, *flags]) == 0
        found.append(np.array(json.loads(capsys.readouterr().out)[figure]))
    assert found[0] == pytest.approx(found[1], rel=1e-6)


def test_a_count_whose_solve_would_not_fit_is_refused_before_subdividing(files, monkeypatch, capsys):
    monkeypatch.setattr(free_memory, "free_memory", lambda: 20_000_000)
    assert main(["distances", "sheet.obj", "a.txt", "b.txt", "--refine", "4"]) == 2
    assert "Give --refine 3 or less, or reduce N" in capsys.readouterr().err


@pytest.mark.parametrize("flags", [[], ["--refine"]])
def test_a_reference_may_be_a_barycentre_from_before_or_after_refining(files, flags):
    assert main(["barycentre", "sheet.obj", "a.txt", "b.txt", "-o", "mean.dots", *QUICK, *flags]) == 0
    assert main(["embed", "sheet.obj", "a.txt", "b.txt", "--reference", "mean.dots", "--refine", *QUICK]) == 0


def test_a_solved_project_is_refined_once_by_default(files):
    project = dots.Project(SHEET, *ENDS).solve(steps=7, tol=1e-3)
    dots.save_project(replace(project, trace=(5, 0.5)), "in.dots")
    assert main(["solve", "in.dots", "--refine", "-o", "out.dots"]) == 0
    assert (fine := dots.load_project("out.dots")).is_solved and len(fine.mesh.vertices) == 17 * 13


@pytest.mark.parametrize(
    ("count", "words"),
    [("30", "or less"), ("9" * 30, "or less"), ("-1", "from 0 up"), ("1.5", "not a count")],
)
def test_a_bad_count_is_refused_at_once(files, capsys, count, words):
    assert main(["distances", "sheet.obj", "a.txt", "b.txt", "--refine", count]) == 2
    assert words in capsys.readouterr().err
