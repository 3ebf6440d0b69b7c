from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.remesh.remesher import refine, simplify
from core.geometry.surface import Surface
from dots_viewer.model.document import Changes, Document, Topic
from dots_viewer.model.editing import edits
from dots_viewer.model.editing.undo import UndoStack
from dots_viewer.model.flow import Flow
from dots_viewer.model.view.playback import SECONDS, Playback, Playhead, Repeat
from tests.paintings import painting_of
from tests.shapes import grid, joined, sphere


@pytest.mark.parametrize("seed", range(3))
def test_undo_and_redo_retrace_any_edits(solved, seed):
    document, random, states, at = Document(solved), np.random.default_rng(seed), [solved.initial], 0
    for move in random.integers(3, size=100):
        if move == 0:
            states[at + 1 :], at = [random.random(len(solved.initial))], at + 1
            document.paint("Paint", "initial", states[at])
        elif move == 1 and document.undo_stack.past:
            document.undo()
            at -= 1
        elif document.undo_stack.future:
            document.redo()
            at += 1
        assert np.array_equal(document.project.initial, states[at])
        assert document.project.is_out_of_date == document.is_modified == (at > 0)


def test_the_history_stays_within_its_budget(solved):
    document = Document(solved)
    document.undo_stack = UndoStack(budget=5.5 * solved.initial.nbytes)
    for value in range(1, 20):
        document.paint("Paint", "initial", np.full_like(solved.initial, 1 / value))
    document.paint("Nothing", "initial", document.project.initial.copy())
    assert [step.snapshot.painting["initial"][0] for step in document.undo_stack.past] == [
        1 / value for value in range(14, 19)
    ]


@pytest.mark.parametrize(
    ("change", "is_out_of_date"),
    [({"tol": 1e-2}, False), ({"tol": 1e-6}, True), ({"steps": 9}, True), ({"theta": 0.1}, True)],
)
def test_settings_outdate_a_result(solved, change, is_out_of_date):
    assert replace(solved, settings=replace(solved.settings, **change)).is_out_of_date == is_out_of_date


def test_remeshing_carries_the_painting_and_can_be_undone(solved):
    document = Document(solved)
    document.edit("Refine", edits.carried_over(document.painting, refine(solved.mesh, 0.05)))
    mesh, density = document.project.mesh, document.project.initial
    masses = density * mesh.vertex_areas
    assert masses @ mesh.vertices / masses.sum() == pytest.approx([1, 1, 0], abs=0.01)
    assert document.project.flow is None
    document.undo()
    assert (document.project.mesh, document.project.flow) == (solved.mesh, solved.flow)
    document.redo()
    assert document.project.flow is None


@pytest.fixture
def three_pieces():
    three = joined(grid(2), grid(3, 3, 2, 2), grid(2))
    mesh = dots.Mesh(three.vertices, three.triangles)
    return painting_of(mesh, (np.r_[np.ones(13), np.zeros(4)], np.r_[np.full(4, 0.1), np.ones(13)]))


def test_balancing_makes_the_problem_solvable(three_pieces):
    assert edits.unbalanced_vertices(three_pieces, 1e-4).all()
    balanced, _ = edits.with_pieces_balanced(three_pieces)
    mesh, ends = balanced.mesh, balanced.keyframes
    assert not edits.unbalanced_vertices(balanced, 1e-7).any()
    assert dots.solve(mesh.vertices, mesh.triangles, *ends).status == "converged"


def test_the_largest_piece_keeps_the_files_numbering(three_pieces):
    mesh = edits.largest_piece(three_pieces).mesh
    assert mesh.to_file_order(np.ones(9)).tolist() == [0] * 4 + [1] * 9 + [0] * 4
    assert mesh.as_in_file.area == pytest.approx(4)


@pytest.mark.parametrize("is_anatomical", [False, True])
@pytest.mark.parametrize(
    "edit",
    [
        lambda painting: edits.carried_over(painting, refine(painting.mesh, 0.4)),
        lambda painting: edits.carried_over(painting, simplify(painting.mesh, 14)),
        edits.largest_piece,
    ],
    ids=["refine", "simplify", "keep largest"],
)
def test_a_new_mesh_is_as_anatomical_as_the_old(three_pieces, edit, is_anatomical):
    painting = replace(three_pieces, mesh=replace(three_pieces.mesh, is_anatomical=is_anatomical))
    assert edit(painting).mesh.is_anatomical == is_anatomical


def test_a_few_hot_vertices_do_not_wash_out_the_colours(solved):
    density = solved.solution.density_at(0.5)
    hot = density.copy()
    hot[[3, 50, 700]] = 1000 * density.max()
    assert Flow.ceiling_of(solved.flow, hot) == pytest.approx(solved.flow.ceiling_of(density), rel=0.1)
    assert solved.flow.ceiling == pytest.approx(density.max(), rel=0.3)


@pytest.mark.parametrize("repeat", Repeat)
def test_playback_follows_the_clock_however_it_ticks(solved, repeat):
    playback, coarse, fine, times = Playback(True, repeat, 2.0), Playhead(0), Playhead(0), []
    for _ in range(100):
        fine.advance(SECONDS / 100, playback, solved.flow)
        times.append(fine.time)
    coarse.advance(SECONDS, playback, solved.flow)
    assert coarse.time == pytest.approx(fine.time)
    assert times[24] == pytest.approx(0.5)
    assert np.sign(times[-1] - times[-2]) == {Repeat.ONCE: 0, Repeat.LOOP: 1, Repeat.BOUNCE: -1}[repeat]


@pytest.mark.parametrize("aspect", [0.3, 1, 3])
def test_the_camera_frames_the_surface_in_any_view(aspect):
    ball = sphere(2)
    egg = Surface(ball.vertices * [3e-6, 1e-6, 2e-6] + 1, ball.triangles)
    wide = dots.Camera.facing(egg).placed(egg, 3)
    for camera in dots.Camera.facing(egg), wide:
        filled = np.abs(camera.placed(egg, aspect).project(egg.vertices)[:, :2] / [aspect, 1]).max()
        assert 0.7 < filled < 1


def test_every_change_has_a_topic():
    assert set(get_args(Topic)) == {"mesh", "layers", "undo_stack", *Changes.__annotations__}
