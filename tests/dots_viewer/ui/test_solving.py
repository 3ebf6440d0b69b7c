import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import dots_viewer as dots
from core.geometry.surface import Surface
from dots_viewer.ui.commands.mesh import simplify
from tests.dots_viewer.ui.user import pause, pressing, type_into, wait_until
from tests.shapes import gaussian, grid, joined


def is_solver_running():
    return any(thread.name.startswith(("dots-solver", "dots-team")) for thread in threading.enumerate())


def test_the_flow_plays_while_solving_and_stop_tells_the_truth(start, endless):
    user = start(endless)
    user.click("Solve")
    wait_until(lambda: user.project.time > 0.1 and user.window.solver.progress)
    assert user.project.solution.status == "running"
    assert 0 < user.window.solve_panel.progress.value() < 1000
    user.press("Esc")
    user.settle()
    stopped = user.project.solution
    assert user.window.solve_panel.status.text() == "Not converged: stopped"
    type_into(user.window.solve_panel.settings["tol"], "1e-4")
    user.press("Ctrl+Return")
    user.settle()
    assert user.project.solution.status == "converged"
    assert np.array_equal(user.project.solution.history[:2], stopped.history[:2])


def test_a_result_is_marked_out_of_date_until_the_edit_is_undone(start, solved):
    user = start(solved)
    user.click("Initial")
    user.drag((2, 1, 0))
    assert user.window.solve_panel.status.text() == "Out of date"
    assert "out of date" in user.message
    user.press("Ctrl+Z")
    assert user.window.solve_panel.status.text() == "Converged"


def test_live_answers_the_last_of_many_strokes(start, painted):
    user = start(painted)
    user.click("Live")
    for y in 0.4, 1.6, 0.5, 1.5:
        user.drag((2, y, 0))
    user.settle()
    mesh, project = painted.mesh, user.project
    assert (project.is_out_of_date, project.wants_flow, user.document.playback.playing) == (False, True, True)
    expected = dots.solve(mesh.vertices, mesh.triangles, project.initial, project.terminal, steps=15)
    assert project.solution.distance == pytest.approx(expected.distance, rel=1e-3)


def test_a_live_solve_that_loses_its_density_is_marked_as_stopped(start, endless):
    user = start(endless)
    user.click("Live")
    wait_until(lambda: user.project.flow)
    user.press("Del")
    user.settle()
    assert (user.project.solution.status, user.project.is_out_of_date) == ("stopped", True)
    user.press("Ctrl+Z")
    assert user.document.solving


def test_opening_another_file_in_mid_solve_shows_nothing_of_the_old(start, endless, tmp_path):
    dots.save_project(
        dots.Project.on_mesh(dots.Mesh(grid(9).vertices, grid(9).triangles)), tmp_path / "other.dots"
    )
    user = start(endless)
    user.click("Solve")
    wait_until(lambda: user.project.flow)
    user.open(tmp_path / "other.dots")
    pause(0.2)
    assert (user.project.flow, len(user.project.initial), is_solver_running()) == (None, 81, False)


def simplify_to(user, count):
    user.will_answer(lambda dialog: (type_into(dialog.count, count), pressing("Simplify")(dialog)))
    user.choose(simplify)
    user.settle()


def solve_until_shown(user):
    user.click("Solve")
    wait_until(lambda: user.project.flow)
    assert user.project.solution.status == "running"


def assert_idle_and_stopped(user):
    assert not user.document.solving
    assert user.project.solution.status == "stopped"
    assert user.window.solve_panel.status.text() == "Not converged: stopped"


def test_undoing_a_remesh_in_mid_solve_brings_back_a_stopped_result(start, endless):
    user = start(endless)
    solve_until_shown(user)
    simplify_to(user, 600)
    user.press("Ctrl+Z")
    assert_idle_and_stopped(user)


def test_a_solve_that_undo_or_redo_ended_comes_back_stopped(start, endless):
    user = start(endless)
    simplify_to(user, 600)
    for leave, come_back in ("Ctrl+Z", "Ctrl+Shift+Z"), ("Ctrl+Shift+Z", "Ctrl+Z"):
        solve_until_shown(user)
        user.press(leave)
        user.settle()
        user.press(come_back)
        assert_idle_and_stopped(user)
        user.press(leave)


def test_closing_in_mid_solve_leaves_no_thread(start, endless):
    user = start(endless)
    user.click("Solve")
    wait_until(lambda: user.project.flow)
    user.press("Ctrl+Q")
    assert not user.window.isVisible()
    assert not is_solver_running()


@pytest.mark.parametrize("text", ["-1", "<b>x", "nan", ""])
def test_a_bad_setting_is_explained_and_put_back(start, painted, text):
    user = start(painted)
    field = user.window.solve_panel.settings["tol"]
    type_into(field, text + " ")
    user.click("Solve")
    assert (user.document.solving, field.text()) == (False, "1e-4")
    assert text in user.message
    assert "give a number" in user.message


def test_too_large_a_problem_is_explained(start, painted):
    user = start(replace(painted, settings=replace(painted.settings, steps=10**7)))
    user.click("Solve")
    user.settle()
    assert "Reduce N" in user.message


@pytest.mark.parametrize("remedy", ["Balance", "Keep Largest"])
def test_unequal_pieces_are_highlighted_and_put_right(start, remedy):
    two = joined(grid(15), Surface(grid(9).vertices / 2 + [1.2, 0, 0], grid(9).triangles))
    ends = (
        gaussian(two, (0.3, 0.5), 0.1) + gaussian(two, (1.3, 0.2), 0.1),
        gaussian(two, (0.7, 0.5), 0.2) + gaussian(two, (1.6, 0.2), 0.1),
    )
    user = start(dots.Project.on_mesh(dots.Mesh(two.vertices, two.triangles), *ends))

    def pink():
        red, green, blue = np.moveaxis(user.look().astype(int), 2, 0)
        return ((red > green + 50) & (blue > green + 25)).sum()

    user.click("Solve")
    user.settle()
    highlighted = pink()
    user.click(remedy)
    user.settle()
    assert pink() < highlighted / 10
    user.click("Solve")
    user.settle()
    assert user.project.solution.status == "converged"


def test_a_coarse_mesh_is_offered_refine_and_simplify_takes_it_back(start, tmp_path):
    (tmp_path / "square.off").write_text("OFF 4 1 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3\n")
    user = start()
    user.open(tmp_path / "square.off")
    user.drag((0.2, 0.2, 0))
    for count, verb, ask in (
        (900, "Refine", lambda: user.click("Refine…")),
        (200, "Simplify", lambda: user.choose(simplify)),
    ):
        user.will_answer(
            lambda dialog, count=count, verb=verb: (type_into(dialog.count, count), pressing(verb)(dialog))
        )
        ask()
        user.settle()
        assert len(user.project.initial) == pytest.approx(count, rel=0.1)
    user.press("Ctrl+Z")
    user.press("Ctrl+Z")
    assert len(user.project.initial) == 4


def test_stepping_and_playing_once(start, solved):
    user = start(solved)
    user.press("Right")
    user.press("Right")
    assert user.project.time == pytest.approx(1.5 / 15)
    user.press("End")
    user.press("Left")
    assert user.project.time == pytest.approx(14.5 / 15)
    QTest.keyClick(user.window.timeline.repeat, Qt.Key.Key_Up)
    user.press("Space")
    wait_until(lambda: not user.document.playback.playing)
    assert user.project.time == 1


def test_a_project_of_three_keyframes_is_solved_and_played(start, painted):
    user = start(replace(painted, between=(painted.terminal,), terminal=painted.initial))
    user.click("Solve")
    user.settle()
    panel = user.window.solve_panel
    assert panel.status.text() == "Converged"
    assert float(panel.figures["distance"].text()) == pytest.approx(2 + 2, rel=0.02)
    user.press("Home")
    first = user.look()
    user.document.set(time=0.5)
    middle = user.look()
    user.press("End")
    assert np.array_equal(user.look(), first)
    assert not np.array_equal(middle, first)


def test_a_window_that_closes_during_a_solve_leaves_it_stopped(start, endless):
    user = start(endless)
    user.click("Solve")
    wait_until(lambda: user.project.flow)
    user.leave()
    assert user.project.flow.status == "stopped"
