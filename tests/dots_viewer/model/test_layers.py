"""More keyframes and the obstacles are more of the same to edits, undo, solving and the project file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.remesh.remesher import refine, simplify
from dots_viewer.model.document import Document, PendingEdit
from dots_viewer.model.editing import edits
from dots_viewer.model.layers import INITIAL, OBSTACLES
from tests.paintings import painting_of
from tests.shapes import gaussian, grid, joined

LAYERS = ["initial", "keyframe-2", "terminal", "obstacles"]
PLACES = (0.5, 0.5), (1.5, 0.5), (1.5, 1.5)


@pytest.fixture
def project():
    """Three Gaussians on a 2 × 2 sheet, and a wall in the corner that they do not visit."""
    sheet = grid(21, 21, 2, 2)
    mesh = dots.Mesh(sheet.vertices, sheet.triangles)
    corner = 1.0 * ((mesh.vertices[:, 0] < 0.15) & (mesh.vertices[:, 1] > 1.85))
    painting = painting_of(mesh, tuple(gaussian(mesh, place, 0.15) for place in PLACES), corner)
    blank = dots.Project.on_mesh(mesh)
    return replace(blank, settings=replace(blank.settings, steps=7, tol=1e-3)).with_painting(painting)


def solved(project):
    return project.solve()


@pytest.mark.parametrize("layer", LAYERS)
def test_any_layer_is_shown_pending_painted_and_undone_alone(project, layer):
    document, values = Document(project), np.full(len(project.initial), 0.5)
    document.set(pending=PendingEdit(layer, values))
    assert np.array_equal(document.shown.painting[layer], values)
    assert not document.is_modified
    document.paint("Paint", layer, values)
    assert [name for name in LAYERS if document.painting[name] is not project.painting[name]] == [layer]
    assert document.undo_stack.past[0].size == values.nbytes
    assert document.is_modified
    document.undo()
    assert not document.is_modified


def test_cleared_obstacles_are_none(project):
    document = Document(project)
    document.paint("Clear", OBSTACLES, 0 * project.obstacles)
    assert document.project.obstacles is None
    assert not document.painting[OBSTACLES].any()


def test_the_brush_leaves_a_keyframe_that_is_gone(project):
    document = Document(project)
    document.adjust("brush", layer="keyframe-2")
    document.edit("Delete", replace(document.painting, between=()))
    assert (document.brush.layer, document.project.between) == (INITIAL, ())
    document.undo()
    assert document.project.between[0] is project.between[0]


def test_replacing_an_end_keeps_the_other_layers(project):
    layers = replace(project, terminal=project.initial).painting.layers
    assert list(layers) == LAYERS
    assert layers["terminal"] is project.initial
    assert layers["keyframe-2"] is project.between[0]


@pytest.mark.parametrize("remesh", [lambda mesh: refine(mesh, 0.06), lambda mesh: simplify(mesh, 150)])
def test_remeshing_carries_every_keyframe_and_keeps_a_thin_wall_closed(project, remesh):
    wall = 1.0 * np.isclose(project.mesh.vertices[:, 0], 1)
    painting = edits.carried_over(project.painting.with_layer(OBSTACLES, wall), remesh(project.mesh))
    mesh = painting.mesh
    for density, place in zip(painting.keyframes, PLACES, strict=True):
        masses = density * mesh.vertex_areas
        assert masses @ mesh.vertices[:, :2] / masses.sum() == pytest.approx(place, abs=0.03)
    x = mesh.vertices[mesh.triangles, 0]
    crossing = mesh.triangles[(x.min(axis=1) <= 1) & (x.max(axis=1) >= 1)]
    assert (painting.obstacles[crossing] == 1).any(axis=1).all()
    assert not painting.obstacles[np.abs(mesh.vertices[:, 0] - 1) > 0.4].any()


def test_a_keyframe_in_between_can_unbalance_the_pieces():
    two = joined(grid(2), grid(2))
    even, uneven = np.ones(8), np.repeat([1, 0.5], 4)
    painting = painting_of(dots.Mesh(two.vertices, two.triangles), (even, uneven, even))
    assert edits.unbalanced_vertices(painting, 1e-4).all()
    assert not edits.unbalanced_vertices(edits.with_pieces_balanced(painting)[0], 1e-7).any()


@pytest.mark.parametrize("is_loop", [False, True])
def test_a_flow_through_keyframes_is_solved_saved_and_reopened(project, is_loop, tmp_path):
    dots.save_project(solved(replace(project, kind=dots.Through(is_loop))), tmp_path / "a.dots")
    opened = dots.load_project(tmp_path / "a.dots")
    assert opened.is_solved
    assert opened.painting.is_like(replace(project.painting, kind=dots.Through(is_loop)))
    assert opened.sequence.distance == pytest.approx(2 + is_loop * 2**0.5, rel=0.05)
    assert np.array_equal(opened.flow.segments[-1].obstacles, project.obstacles)
    assert opened.flow.generations[0].paths[-1].mean(axis=0)[:2] == pytest.approx(
        PLACES[0 if is_loop else -1], abs=0.1
    )
    assert replace(opened, kind=dots.Through(not is_loop)).is_out_of_date
    assert replace(opened, obstacles=None).is_out_of_date
    again = dots.Project.from_solution(opened.sequence)
    assert (list(again.painting.layers), again.kind.is_loop, again.is_solved) == (LAYERS, is_loop, True)
    with pytest.raises(dots.ProjectError, match="segments"):
        _ = opened.solution


def test_an_edit_solves_only_its_own_segment_again(project):
    before = solved(project)
    after = solved(replace(before, terminal=gaussian(project.mesh, (1.2, 1.5), 0.15)))
    assert [new is old for new, old in zip(after.flow.segments, before.flow.segments, strict=True)] == [
        True,
        False,
    ]


def test_version_2_opens_whole():
    project = dots.load_project(Path(__file__).parent / "fixtures" / "version-2.dots")
    assert [values.argmax() for values in project.painting.layers.values()] == [6, 8, 18, 20]
    assert (project.mesh.name, project.settings.steps, project.kind.is_loop, project.is_solved) == (
        "square",
        4,
        True,
        True,
    )
    assert [segment.density_at(0.5).argmax() for segment in project.flow.segments] == [7, 13, 12]
    assert not project.flow.segments[0].region[20]


def test_a_sequence_is_exported_over_its_whole_time(project, tmp_path):
    dots.export_data(solved(project).sequence, tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as data:
        peaks = data["vertices"][data["density"][[0, 8, 16]].argmax(axis=1), :2]
    assert peaks == pytest.approx(np.array(PLACES))
