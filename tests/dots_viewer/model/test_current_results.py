"""When a result is current, and what a stop or a failure leaves of it."""

import pickle
import threading
from dataclasses import replace

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.remesh.remesher import refine
from dots_viewer.model.editing import edits
from dots_viewer.model.segments import SegmentState, segments_of
from tests.core.transport.focus.scenes import blob
from tests.shapes import grid

MESH = dots.Mesh(grid(25).vertices, grid(25).triangles)
A, B, C, D = (blob(MESH, (x, 0.3), 0.12) for x in (0.2, 0.4, 0.6, 0.8))


def changed(project, **settings):
    return replace(project, settings=replace(project.settings, **settings))


def solved(project, stops_at=lambda now: False):
    stop = threading.Event()
    return project.solve(progress=lambda now: stops_at(now) and stop.set(), stop=stop)


@pytest.fixture
def four():
    return changed(dots.Project(MESH, A, D, between=(B, C)), steps=7, tol=1e-3)


@pytest.mark.parametrize(
    ("ends", "options", "is_current"),
    [
        ((A, B), {}, True),
        ((3 * A, B / 7), {}, True),
        ((A, C), {}, False),
        ((B, A), {}, False),
        ((A, B), {"obstacles": np.full(625, 0.5)}, False),
        ((A, 2 * B), {"reach": 1}, False),
    ],
)
def test_only_the_result_of_its_own_problem_solves_a_project(ends, options, is_current, tmp_path):
    solution = dots.solve(MESH, *ends, 7, 1e-3, **options)
    dots.save_project(project := dots.Project(MESH, A, B).solved_by(solution), tmp_path / "a.dots")
    for each in project, dots.load_project(tmp_path / "a.dots"):
        assert (each.is_solved, each.is_out_of_date) == (is_current, not is_current)
        assert each.is_answered_by(solution) == is_current
        assert each.solution.density_at(1) == pytest.approx(solution.density_at(1))


def test_the_result_of_another_mesh_is_refused(solved):
    with pytest.raises(dots.ProjectError, match="not of this mesh"):
        dots.Project(MESH, A, B).solved_by(solved.solution)


@pytest.mark.parametrize(
    ("figures", "is_solved"), [({}, True), ({"gap": 2e-3}, False), ({"solver_error": 2e-3}, False)]
)
def test_a_tighter_tol_asks_for_the_gap_and_the_error_too(figures, is_solved):
    accurate = dots.solve(MESH, A, B, 7, 1e-4, focus=False)
    problem = replace(accurate.problem, settings=replace(accurate.settings, tol=1e-3))
    loosely = replace(accurate, problem=problem, **figures)
    project = dots.Project.from_solution(loosely)
    assert project.is_solved
    assert changed(project, tol=1e-4).is_solved == is_solved


def test_a_stop_leaves_each_segment_its_own_settings(four, tmp_path):
    rough = solved(changed(four, focus=True))
    dots.save_project(stopped := solved(changed(rough, tol=1e-5), lambda now: True), tmp_path / "a.dots")
    assert stopped.flow.segments[1:] == rough.flow.segments[1:]
    for project in stopped, dots.load_project(tmp_path / "a.dots"):
        assert [each.settings.tol for each in project.flow.segments] == [1e-5, 1e-3, 1e-3]
        assert (project.flow.statuses, project.settings.tol) == (["stopped"] * 3, 1e-5)
        assert [each.state for each in segments_of(project)] == [SegmentState.UNFINISHED] * 3
        assert not project.is_out_of_date
    assert solved(project).flow.residual <= 1e-5


def test_focus_reaches_every_segment_of_an_unfinished_sequence(four):
    unfinished = solved(changed(four, max_iterations=20))
    stopped = solved(changed(unfinished, focus=True), lambda now: now.current.iteration)
    finished = solved(stopped)
    assert finished.is_solved
    assert max(each.region_share for each in finished.flow.segments) < 0.75


def test_a_late_failure_keeps_the_finished_segments(four, failing_third_solve):
    with pytest.raises(dots.ProblemTooLargeError) as failure:
        dots.solve_sequence(MESH, [A, B, C, D], 7, 1e-3)
    partial_flow = failure.value.partial_flow
    assert partial_flow.statuses == ["converged", "converged", "stopped"]
    assert solved(four.solved_by(partial_flow)).flow.segments[:2] == partial_flow.segments[:2]


def test_a_map_is_kept_but_is_no_part_of_the_problem(four, tmp_path):
    depth = MESH.vertices[:, 0] - 0.5
    dots.save_project(replace(solved(four), maps={"depth": depth}), tmp_path / "a.dots")
    project = dots.load_project(tmp_path / "a.dots")
    assert (project.is_solved, len(project.painting.keyframes)) == (True, 4)
    assert np.array_equal(project.maps["depth"], depth)
    finer = edits.carried_over(project.painting, refine(MESH, 0.03))
    assert finer["depth"] == pytest.approx(finer.mesh.vertices[:, 0] - 0.5, abs=0.04)


def test_an_array_that_is_filled_anew_is_another_problem():
    terminal = np.empty(625)
    for values, other in (B, C), (C, B):
        terminal[:] = values
        project = dots.Project(MESH, A, terminal)
        assert project.solved_by(dots.solve(MESH, A, terminal, 3, 1e-2)).is_solved
        assert not project.solved_by(dots.solve(MESH, A, other, 3, 1e-2)).is_solved


@pytest.mark.parametrize(
    "form", [list, np.float32, lambda values: values - 1e-17, lambda values: values[:, None]]
)
def test_a_project_reads_its_densities_as_the_solver_does(form):
    ends = form(A), form(B)
    project = dots.Project(MESH, *ends).solved_by(dots.solve(MESH, *ends, 3, 1e-2))
    assert project.is_solved and pickle.loads(pickle.dumps(project)).is_solved


def test_of_two_segments_alike_the_finished_one_counts():
    there_and_back = changed(dots.Project(MESH, A, B, between=(B, A)), steps=3, tol=1e-2)
    states = [each.state for each in segments_of(solved(there_and_back, lambda now: now.index == 1))]
    assert (states[0], states[2]) == (SegmentState.CONVERGED, SegmentState.CONVERGED) and states[
        1
    ] != SegmentState.CONVERGED
