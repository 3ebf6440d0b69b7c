"""The surface is smooth after refining, light at a slant, and has lines only where they belong."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import dots_viewer as dots
from core.errors import ProjectError
from core.geometry.remesh.remesher import refine, simplify
from core.geometry.shapes.shading import shading
from core.geometry.shapes.shape import Shape
from core.geometry.surface import Surface
from core.transport.settings import Settings
from dots_viewer.model.editing import edits
from dots_viewer.render.flow_marks import at_capacity
from dots_viewer.render.offscreen import Offscreen
from tests.brain_files import write_hemispheres
from tests.shapes import grid, joined, sphere

BALL = sphere(1)
EGG = BALL.vertices * [1, 1.5, 0.7]


@pytest.fixture(scope="module")
def draw():
    with Offscreen((200, 200)) as view:
        yield lambda project: view.draw(
            replace(project, look=replace(project.look, colour_bar=False, background="black"))
        ).astype(int)


def refined(project, length=0.06):
    return project.with_painting(edits.carried_over(project.painting, refine(project.mesh, length)))


def subdivided(project):
    return dots.refine(dots.refine(project))


def simplified_again(project):
    fine = refined(project, 0.04)
    return fine.with_painting(edits.carried_over(fine.painting, simplify(fine.mesh, 3000)))


def unlike(first, second):
    """The share of the surface whose shade differs."""
    is_inside = (first.min(axis=2) > 70) & (second.min(axis=2) > 70)
    return (np.abs(first - second).max(axis=2) > 4)[is_inside].mean()


def coarse(case, folder):
    ball = dots.Project.on_mesh(BALL)
    match case:
        case "creased":
            return dots.Project.on_mesh(Surface(np.minimum(BALL.vertices, [1, 1, 0]), BALL.triangles))
        case "shape":
            return ball.shown_on(EGG)
        case "morph":
            return replace(ball.shown_on(EGG), look=dots.Look(morph=0.5))
        case "hemispheres":
            return dots.Project.on_mesh(dots.load_mesh(write_hemispheres(folder, 1))).viewed_from("medial")
    return ball


@pytest.mark.parametrize("finer", [refined, subdivided, simplified_again, lambda p: dots.refine(refined(p))])
@pytest.mark.parametrize("case", ["ball", "creased", "shape", "morph", "hemispheres"])
def test_a_finer_mesh_looks_like_the_coarse_one_even_after_saving(case, finer, draw, tmp_path):
    project = coarse(case, tmp_path)
    project = replace(project, camera=project.camera.turned(40, 10).placed(project.shown.surface, 1))
    dots.save_project(finer(project), tmp_path / "a.dots")
    fine = dots.load_project(tmp_path / "a.dots")
    shape = fine.shape and replace(fine.shape, inherited=None)
    faceted = replace(fine, mesh=replace(fine.mesh, normals=None), shape=None)
    faceted = replace(faceted, shape=shape and replace(shape, mesh=faceted.mesh))
    assert unlike(draw(fine), draw(project)) < 0.03 < 0.1 < unlike(draw(faceted), draw(project))


def test_a_refined_shape_brings_its_normals(draw):
    ball, turned = dots.Project.on_mesh(BALL), Surface(EGG[:, [1, 2, 0]], BALL.triangles)
    fine = subdivided(ball).shown_on(dots.refine(dots.refine(turned)))
    assert unlike(draw(fine), draw(ball.shown_on(turned))) < 0.03


def test_the_largest_piece_stays_smooth(draw):
    both = subdivided(dots.Project.on_mesh(joined(Surface(BALL.vertices / 2 + 3, BALL.triangles), BALL)))
    ball = dots.Project.on_mesh(BALL)
    assert unlike(draw(ball.with_painting(edits.largest_piece(both.painting))), draw(ball)) < 0.03


def test_the_report_tells_how_far_distances_change():
    """A prism unrolls, so a way round it at 45° follows from its girth."""
    sheet, sides = grid(13, 4), 12
    angles = 2 * np.pi * sheet.vertices[:, 0]
    points = np.column_stack([np.cos(angles), 3 * sheet.vertices[:, 1], np.sin(angles)])
    mesh = refined(dots.Project.on_mesh(Surface(points, sheet.triangles)), 0.2).mesh
    lines = Shape.of(mesh).level_lines(mesh.vertices[:, 1], np.linspace(0.3, 2.7, 9))
    way = np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1).sum() / 9
    true_way, said = 2 * sides * np.sin(np.pi / sides), float(re.search(r"([\d.]+) %", mesh.report[0])[1])
    assert said == pytest.approx(100 * (1 - mesh.area / (3 * true_way)), abs=0.005)
    assert 0 < 100 * (1 - np.hypot(way, true_way) / np.hypot(true_way, true_way)) < said


def test_damaged_normals_are_refused(tmp_path):
    mesh = dots.refine(BALL)
    dots.save_project(dots.Project.on_mesh(replace(mesh, normals=mesh.normals[1:])), tmp_path / "a.dots")
    with pytest.raises(ProjectError, match="the normals"):
        dots.load_project(tmp_path / "a.dots")


@pytest.mark.parametrize("has_underlay", [False, True])
def test_a_sheet_stays_light_from_every_side(has_underlay, draw):
    project = dots.Project.on_mesh(sheet := grid(21))
    project = project.with_underlay(sheet.vertices[:, 0]) if has_underlay else project
    turns = (0, 0), (0, 70), (0, -70), (70, 0), (-70, 0), (50, 50), (180, 0), (180, 70), (110, 0)
    shades = [draw(replace(project, camera=dots.Camera().turned(*each)))[100, 100, 1] for each in turns]
    assert min(shades) > 0.88 * shades[0] > (100 if has_underlay else 185)


@pytest.mark.parametrize("surface", ["#ecebe8", "tan"])
def test_a_hole_in_a_solid_is_dark(surface, draw):
    ball = sphere(3)
    whole = replace(dots.Project.on_mesh(ball), camera=dots.Camera(), look=dots.Look(surface=surface))
    holed = dots.Project.on_mesh(ball.subset(ball.vertices[ball.triangles, 2].max(axis=1) < 0.9)[0])
    seen = draw(replace(holed, camera=whole.camera, look=whole.look))
    assert seen[100, 100, 0] < 0.8 * draw(whole)[100, 100, 0]


def test_the_flaps_and_folds_of_a_scan_have_no_lines_but_a_pinhole_has():
    ball = sphere(4)
    points, (a, b, c) = ball.vertices.copy(), ball.triangles[0]
    points[a] += 1.3 * ((points[b] + points[c]) / 2 - points[a])  # Over the edge: the triangle folds.
    tail, head, _ = ball.triangles[2000]
    points = np.vstack([points, 1.01 * (points[tail] + points[head]) / 2])
    scan = Surface(points, np.vstack([ball.triangles[:-1], [tail, head, len(points) - 1]]))
    for surface, parts in (scan, 1), (dots.refine(scan), 2):
        rim = shading(surface).rim
        assert len(rim) == 3 * parts and set(ball.triangles[-1]) <= set(rim.ravel())


def test_a_small_boss_on_a_large_plate_keeps_its_lines():
    plate = grid(101)
    points = plate.vertices.copy()
    steps = np.abs(points[:, :2] - 0.5).max(axis=1)
    points[:, 2] = 0.2 * (steps < 0.025)
    rim = shading(Surface(points, plate.triangles)).rim
    assert (points[rim, 2] > 0).all(axis=1).sum() >= 16


@pytest.mark.parametrize("fall", [0.01, 0.05])
def test_the_outline_of_a_full_disc_is_its_circle(fall):
    sheet = grid(61)
    radii = np.linalg.norm(sheet.vertices[:, :2] - 0.5, axis=1)
    density = 2 * np.clip(0.95 + (0.3 - radii) / fall, 0, 1)
    flow = SimpleNamespace(mesh=sheet, settings=Settings(capacity=2), density_at=lambda _: density)
    lines = at_capacity(flow, Shape.of(sheet), 0.5)[..., :2] - 0.5
    assert np.abs(np.linalg.norm(lines, axis=2) - 0.3).max() < 0.5 / 60
    assert np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1).sum() == pytest.approx(0.6 * np.pi, rel=0.015)
