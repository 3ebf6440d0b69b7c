"""The GLB as its bytes say, and the .blend as Blender evaluates and renders it."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image

import dots_viewer as dots
from core.errors import OutputError, ProblemTooLargeError, SettingsError
from core.geometry.surface import Surface, unit_vectors
from core.reporting import Cancelled
from core.values.positions import matched
from dots_viewer.cli import main
from dots_viewer.ui.dialogs.exports.data import DataDialog
from tests.dots_viewer.render.test_pictures import styled
from tests.shapes import gaussian, grid, sphere

SHEET = grid(41, 21, 40, 20)
FAR = np.array([4e8, -7e8, 1e8])
"""Where float32 has steps of 32 and more."""
X, Y, _ = SHEET.vertices.T
BLENDER = shutil.which("blender")
needs_blender = pytest.mark.skipif(not BLENDER, reason="Blender is not on the PATH")
needs_a_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
DARKEST, TEAL, WALL = (0x42, 0x0A, 0x68), (0x40, 0xA0, 0x90), (0x66, 0x70, 0x85)


def blob(x, y=10):
    return gaussian(SHEET, (x, y), 2)


@pytest.fixture(scope="module")
def project():
    """The mass goes from x = 10 to 30, on a teal sheet far from the origin with a wall in a corner."""
    walls = 1.0 * ((X < 6) & (Y > 16))
    solution = dots.solve(
        SHEET.vertices + FAR, SHEET.triangles, blob(10), blob(30), obstacles=walls, steps=15
    )
    return styled(dots.Project.from_solution(solution), surface="#40a090", high=0.01)


def glb_of(project, path, **options):
    """Its document, and its attributes with the positions in the scene."""
    dots.export_data(project, path, **options)
    data = path.read_bytes()
    end = 20 + int.from_bytes(data[12:16], "little")
    tree, found = json.loads(data[20:end]), {}
    for name, index in tree["meshes"][0]["primitives"][0]["attributes"].items():
        accessor = tree["accessors"][index]
        view = tree["bufferViews"][accessor["bufferView"]]
        values = np.frombuffer(data, "<f4", view["byteLength"] // 4, end + 8 + view["byteOffset"])
        found[name] = values.reshape(accessor["count"], -1).astype(float)
    found["POSITION"] += tree["nodes"][-1]["translation"]
    return tree, found


def test_glb_is_matte_and_has_the_colours_in_linear_light(project, tmp_path):
    tree, found = glb_of(project, tmp_path / "a.glb", time=0.25)
    material = tree["materials"][tree["meshes"][0]["primitives"][0]["material"]]
    assert material["doubleSided"] and material["pbrMetallicRoughness"] == {"metallicFactor": 0}
    linear = {
        (15, 10): (0.0545, 0.0030, 0.1384),
        (35, 2): (0.0513, 0.3515, 0.2789),
        (2, 19): (0.1329, 0.1620, 0.2346),
    }
    for (x, y), colour in linear.items():
        (vertex,) = np.flatnonzero((found["POSITION"] - FAR == (x, y, 0)).all(axis=1))
        assert found["COLOR_0"][vertex] == pytest.approx(colour, abs=1e-4)


def test_glb_reads_back(project, tmp_path):
    dots.export_data(project, tmp_path / "a.glb")
    mesh = dots.load_mesh(tmp_path / "a.glb")
    assert mesh.area == pytest.approx(800)
    masses = dots.read_density(tmp_path / "a.glb", project.mesh, field="_DENSITY") * SHEET.vertex_areas
    assert masses @ SHEET.vertices == pytest.approx([20, 10, 0], abs=0.1)


def test_glb_has_the_shown_shape_and_its_crease(project, tmp_path):
    folded = project.shown_on(np.column_stack([np.minimum(X, 20), Y, np.maximum(X - 20, 0)]))
    found = glb_of(folded, tmp_path / "a.glb", time=1)[1]
    assert set(map(tuple, found["NORMAL"].round(5))) == {(0, 0, 1), (-1, 0, 0)}
    peak = found["POSITION"][found["_DENSITY"].argmax()]
    low, sides = found["POSITION"].min(axis=0), np.ptp(found["POSITION"], axis=0)
    assert (peak - low) / sides == pytest.approx([1, 0.5, 0.5])


def test_glb_has_the_colours_of_the_origin(project, tmp_path):
    red_over_blue = np.where(Y[:, None] > 10, [1.0, 0, 0], [0, 0, 1.0])
    found = glb_of(project.with_colours(red_over_blue), tmp_path / "a.glb", time=1)[1]
    for y, colour in (12, [1, 0, 0]), (8, [0, 0, 1]):
        is_there = (found["POSITION"] - FAR == (30, y, 0)).all(axis=1)
        assert found["COLOR_0"][is_there][0] == pytest.approx(colour, abs=0.05)


def in_blender(project, folder, *frames):
    """Through the command line. Blender then opens a moved copy, and trusts no script in it."""
    dots.save_project(project, folder / "a.dots")
    name = folder / 'it\'s "#1" é.blend'.replace('"', "" if sys.platform == "win32" else '"')
    assert main(["export", str(folder / "a.dots"), "-o", str(name)]) == 0
    assert sorted(folder.iterdir()) == [folder / "a.dots", name]
    moved, probe = name.rename(folder / "b.blend"), Path(__file__).with_name("blender_probe.py")
    options = "--background", "--factory-startup", "--disable-autoexec", "--python-exit-code", "1"
    command = [BLENDER, *options, moved, "--python", probe, "--", *map(str, frames)]
    subprocess.run(command, cwd=folder, check=True, env={"PATH": str(Path(BLENDER).parent)}, timeout=60)
    return json.loads((folder / "found.json").read_text()), np.array(Image.open(folder / "frame.png"))[
        ..., :3
    ]


@needs_blender
def test_blender_plays_the_flow_in_our_colours(project, tmp_path):
    found, pixels = in_blender(project, tmp_path, 0, 96, 200, 49, 24)
    points = np.array(found["vertices"]) - FAR
    assert found["range"] == [0, 96]
    for frame in 0, 24, 49, 96, 200:
        masses, x = np.array(found[str(frame)]["mass_density"]), 10 + 20 * min(frame / 96, 1)
        assert masses.sum() == pytest.approx(1, abs=0.01)  # Each vertex has an area of 1.
        assert masses @ points == pytest.approx([x, 10, 0], abs=0.1)
        assert masses @ (points[:, 0] - x) ** 2 < 1.3 * np.average((X - 10) ** 2, weights=blob(10))
    for frame in 24, 49:
        trails = np.array(found[str(frame)]["trails"]) - FAR
        assert trails[:, 0].mean() == pytest.approx(10 + 20 * (frame - 3) / 96, abs=0.3)
    curves = np.array(found["curves"])
    assert np.median(curves[..., 0] - curves[:, :1, 0], axis=0) == pytest.approx(
        20 * curves[0, :, 3], abs=0.3
    )

    rows, columns = np.nonzero(pixels.min(axis=2) < 200)
    assert pixels[0, 0].min() >= 254
    for (x, y), colour in {(15, 10): DARKEST, (30, 10): TEAL, (2, 18.5): WALL}.items():
        row, column = int(rows.max() - np.ptp(rows) * y / 20), int(columns.min() + np.ptp(columns) * x / 40)
        assert pixels[row - 1 : row + 2, column - 1 : column + 2].mean(axis=(0, 1)) == pytest.approx(
            colour, abs=8
        )
    glow = np.array(Image.open(tmp_path / "glow.png"))[rows, columns, 0]
    is_lit = (glow > 30) & (glow < 70)  # The peak of 0.04 is 56 in sRGB.
    assert 40 * (columns[is_lit].mean() - columns.min()) / np.ptp(columns) == pytest.approx(15, abs=0.5)


@pytest.fixture(scope="module")
def ball():
    """Subdivided, so its own normals are up to 10° from the radii."""
    mesh = dots.refine(dots.refine(sphere(1)))
    ends = (gaussian(mesh, centre, 0.5) for centre in ((0, 0, 1), (1, 0, 0)))
    return dots.Project.on_mesh(mesh, *ends).solve(steps=7, tol=1e-3).with_up("-x")


def test_glb_stands_y_up_and_is_smooth(ball, tmp_path):
    found = glb_of(ball, tmp_path / "a.glb")[1]
    assert found["NORMAL"] == pytest.approx(unit_vectors(found["POSITION"]), abs=0.03)
    assert dots.load_mesh(tmp_path / "a.glb").vertices[:, 1] == pytest.approx(
        -ball.mesh.vertices[:, 0], abs=1e-6
    )


@needs_blender
def test_blend_stands_z_up_and_is_smooth(ball, tmp_path):
    found, _ = in_blender(ball, tmp_path, 0)
    assert np.array(found["upright"]) @ [[-1, 0], [0, 0], [0, 1]] == pytest.approx(
        np.array([[0, 0], [0, -1], [1, 0]]), abs=1e-6
    )
    vertices, normals = zip(*found["normals"], strict=True)
    assert np.array(normals) == pytest.approx(
        unit_vectors(np.array(found["vertices"])[[*vertices]]), abs=0.03
    )


@needs_blender
def test_curves_end_at_cuts_births_and_deaths(tmp_path):
    """One mass crosses a slit in the shown shape, and doubles. Another is too far away, and dies."""
    ends = blob(16, 5) + blob(3, 17), 2 * blob(25, 5)
    project = dots.Project.from_solution(
        dots.solve(SHEET.vertices, SHEET.triangles, *ends, reach=6, steps=15)
    )
    is_kept = np.abs(X[SHEET.triangles].mean(axis=1) - 20.5) > 0.5
    slit = Surface(SHEET.vertices + np.outer(X > 20.5, [-10, 0, 5]), SHEET.triangles[is_kept])
    found, _ = in_blender(project.shown_on(slit), tmp_path, 48)
    curves = [np.array(each) for each in found["curves"]]
    vertices = np.array(found["vertices"])
    assert max(np.ptp(each[:, 2]) for each in curves) < 1e-3  # The two sides lie at other heights.
    assert sum(each[0, 2] > vertices[:, 2].mean() for each in curves) > 20

    def starts_near(x, y):
        vertex = vertices[(x == X) & (y == Y)]
        return np.array([each[[0, -1], 3] for each in curves if np.linalg.norm(each[0, :3] - vertex) < 3])

    births, deaths = starts_near(25, 5)[:, 0], starts_near(3, 17)[:, 1]
    assert births.max() > 0.7
    assert np.median(deaths) == pytest.approx(1 - 0.5**0.5, abs=0.15)  # The mass left is (1 − t)².
    assert np.array(found["48"]["growth"])[(X == 3) & (Y == 17)] == pytest.approx(-4, rel=0.1)


@pytest.fixture
def stand_in(tmp_path_factory, monkeypatch):
    def write(script):
        path = tmp_path_factory.mktemp("program") / "blender"
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setenv("DOTS_BLENDER", str(path))

    return write


@needs_a_shell
def test_a_failure_of_blender_is_explained_and_harms_no_file(project, tmp_path, stand_in):
    stand_in("echo 'Error: No space left'; echo 'Blender quit'")
    (path := tmp_path / "a.blend").write_text("old")
    with pytest.raises(OutputError, match=r"did not write it \(Error: No space left\)"):
        dots.export_data(project, path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@needs_a_shell
def test_cancelling_stops_blender(project, tmp_path, stand_in):
    stand_in("exec sleep 100")
    running = []

    def report(fraction):
        running.extend(each for each in psutil.Process().children() if each.name() == "sleep")
        if running:
            raise Cancelled

    with pytest.raises(Cancelled):
        dots.export_data(project, tmp_path / "a.blend", report=report)
    assert not running[0].is_running() and not [*tmp_path.iterdir()]


def test_refusals(project, tmp_path, monkeypatch):
    with pytest.raises(SettingsError, match="whole flow"):
        dots.export_data(project, tmp_path / "a.blend", time=0.5)
    monkeypatch.setenv("DOTS_BLENDER", str(tmp_path / "nothing"))
    with pytest.raises(OutputError, match="Set it to Blender's executable"):
        dots.export_data(project, tmp_path / "a.blend")
    monkeypatch.setenv("DOTS_BLENDER", sys.executable)
    monkeypatch.setattr("core.free_memory.free_memory", lambda: 200_000_000)
    with pytest.raises(ProblemTooLargeError, match="97 frames of 861 vertices"):
        dots.export_data(project, tmp_path / "a.blend")
    assert not [*tmp_path.iterdir()]


def test_units_beyond_float32_are_refused(tmp_path):
    solution = dots.solve(1e-25 * SHEET.vertices, SHEET.triangles, blob(10), blob(12), steps=3)
    with pytest.raises(OutputError, match="single precision"):
        dots.export_data(solution, tmp_path / "a.glb")


def test_the_dialog_asks_for_a_time_only_for_the_glb(qtbot, project):
    qtbot.addWidget(dialog := DataDialog(None, replace(project, time=0.25)))
    for suffix, options in (".glb", {"time": 0.25}), (".blend", {}):
        dialog.restore(suffix, {})
        assert (dialog.format.value, dialog.options) == (suffix, options)


def test_vertices_in_another_order_are_matched_however_far_from_the_origin():
    order = np.random.default_rng(0).permutation(len(X))
    assert (matched(SHEET.vertices[order] + FAR, SHEET.vertices + FAR, 0.35) == order).all()
