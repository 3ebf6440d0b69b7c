from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import dots_viewer as dots
from tests.crowds import densities_of, hall, of_mass_one
from tests.dots_viewer.ui.user import LEFT, click, naming, type_into

MESH, CROWD, GOAL, WALLS = hall(doors=(0.2,))
X, Y, _ = MESH.vertices.T
PEAK = of_mass_one(MESH, CROWD).max()


@pytest.fixture
def project():
    blank = dots.Project.on_mesh(MESH, CROWD, GOAL)
    return replace(blank, obstacles=WALLS, settings=replace(blank.settings, steps=15, tol=1e-3))


def share_in_the_upper_door(user):
    densities = densities_of(user.project.solution)[:, np.isclose(X, 0.5)]
    return densities[:, Y[np.isclose(X, 0.5)] > 0.5].sum() / densities.sum()


def test_a_crowd_answers_a_new_door_and_each_of_its_controls(start, project):
    user = start(project)
    panel = user.window.solve_panel
    rows = user.window.problem_panel.crowd
    assert rows.isHidden()
    click(panel.live)
    user.choose_kind("Crowd (game)")
    user.settle()
    assert user.project.is_solved and isinstance(user.project.solution, dots.Game)
    assert (panel.captions["distance"].text(), share_in_the_upper_door(user)) == ("cost", 0)
    assert rows.sliders["hurry"].isVisible() and not rows.sliders["spreading"].isVisible()

    user.click("Obstacles")
    user.drag((0.5, 0.55, 0), (0.5, 0.75, 0), keys=Qt.KeyboardModifier.ControlModifier)
    user.settle()
    assert user.project.is_solved and share_in_the_upper_door(user) > 0.5

    QTest.mouseClick(rows.sliders["packing"], LEFT, pos=QPoint(1, 5))
    user.settle()
    assert densities_of(user.project.solution).max() == pytest.approx(PEAK)

    QTest.keyClick(user.window.problem_panel.kind, Qt.Key.Key_Down)
    user.settle()
    assert user.project.is_solved and isinstance(user.project.solution, dots.GradientFlow)
    assert panel.captions["distance"].text() == "final energy"
    assert rows.sliders["spreading"].isVisible() and not panel.settings["theta"].isVisible()

    crowd = user.project.kind.crowd
    user.press("Alt+1")
    user.settle()
    assert user.project.solution.distance_name == "W2" and rows.isHidden()
    click(panel.live)
    user.press("Alt+5")
    assert user.project.kind.crowd == crowd


def test_growth_is_set_aside_while_the_crowd_walks_downhill(start, project):
    user = start(replace(project, kind=dots.ToGoal(dots.Crowd(plans_ahead=False)), terminal=0 * GOAL))
    assert user.message.startswith("Choose Goal, and paint where the crowd wants to be")
    user.press("Alt+4")
    click(growth := user.window.problem_panel.growth)
    user.press("Alt+5")
    assert not (growth.isVisible() or user.window.problem_panel.reach.isVisible())
    assert user.project.used_settings.reach is None
    user.press("Alt+4")
    assert growth.isChecked() and user.window.problem_panel.reach.isVisible()


def test_each_drag_of_a_crowds_slider_is_one_step_to_undo(start, project):
    user = start(replace(project, kind=dots.ToGoal()))
    slider, hurries = user.window.problem_panel.crowd.sliders["hurry"], []
    for shares in (0.7, 0.8, 0.9), (0.1, 0.2, 0.3):
        first, *rest = (QPoint(round(share * slider.width()), slider.height() // 2) for share in shares)
        QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=first)
        for place in rest:
            QTest.mouseMove(slider, place)
        QTest.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=rest[-1])
        hurries.append(user.project.kind.crowd.hurry)
    assert hurries[0] > dots.Crowd.hurry > hurries[1]
    # From the handle where it rests, by steps that at first round to the same value.
    QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=rest[-1])
    for pixels in range(1, 30):
        QTest.mouseMove(slider, rest[-1] + QPoint(pixels, 0))
    QTest.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=rest[-1] + QPoint(29, 0))
    for hurry in hurries[::-1]:
        user.press("Ctrl+Z")
        assert user.project.kind.crowd.hurry == hurry
    user.press("Ctrl+Z")
    assert user.project.kind == dots.ToGoal() and not user.document.undo_stack.past


def test_a_capacity_that_is_typed_is_kept_or_refused_with_the_least(start, project):
    user = start(project)
    user.unfold()
    for capacity in 5, 12:
        type_into(user.window.solve_panel.settings["capacity"], capacity)
        user.click("Solve")
        user.settle()
        assert ("Give 10.9" in user.message) == (capacity == 5)
    assert 11.9 < densities_of(user.project.solution).max() <= 12
    assert user.window.solve_panel.captions["distance"].text().startswith("length")


def test_a_project_with_its_own_costs_needs_no_goal_and_keeps_them(start):
    own = dots.Project.from_solution(dots.gradient_flow(MESH, CROWD, 0.01, diffusion=1, steps=7, tol=1e-3))
    user = start(replace(own, flow=None))
    user.press("Alt+1")
    user.choose_kind("Crowd (own costs)")
    user.click("Solve")
    user.settle()
    assert user.project.is_solved
    assert user.project.solution.energies == pytest.approx(own.solution.energies)


def test_own_costs_have_no_terminal_density_to_reach_and_are_not_dropped_silently(start, tmp_path):
    own = dots.Project.from_solution(dots.gradient_flow(MESH, CROWD, 0.01, diffusion=1, steps=3, tol=1e-2))
    user = start(own)
    for keys in "2", "X", "PgDown", "Shift+PgDown":
        user.press(keys)
    assert user.document.brush.layer == "initial" and user.project.is_solved
    user.document.paint("Load Density", "terminal", GOAL)
    assert user.window.problem_panel.kind.currentText() == "Transport"
    user.will_answer(naming(tmp_path / "a.dots"))
    user.press("Ctrl+S")
    user.settle()
    assert "without the crowd's own costs" in user.message
    user.click("Crowd (own costs)")
    assert user.project.is_solved and not user.project.terminal.any() and "left out" in user.message
