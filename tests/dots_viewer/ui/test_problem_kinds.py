"""The kind of problem is chosen in one list, and only its controls show."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QAbstractButton, QApplication

import dots_viewer as dots
from dots_viewer.ui.commands import keyframes
from tests.dots_viewer.ui.user import NO_KEY, pause

BUTTONS = {
    "Initial",
    "Terminal",
    "Goal",
    "Keyframe 1",
    "Density 1",
    "Growth",
    "Close the loop",
    "Equal",
    "Focus",
}


def controls(user):
    window = user.window
    texts = {each.text() for each in window.findChildren(QAbstractButton) if each.isVisible()}
    others = window.solve_panel.settings | window.problem_panel.crowd.sliders
    return (texts & BUTTONS) | {name for name, each in others.items() if each.isVisible()} - {
        "steps",
        "tol",
        "focus",
    }


def test_each_kind_shows_its_own_controls_and_leaves_the_layout_as_it_was(start, blank):
    user = start(blank)
    user.unfold()
    size, usual = user.canvas.size(), {"Growth", "Focus", "theta"}
    for number, expected in [
        (2, {*usual, "Keyframe 1", "Close the loop", "sharp", "method", "capacity"}),
        (3, {*usual, "Density 1", "Equal", "sharp", "capacity"}),
        (4, {*usual, "Initial", "Goal", "hurry", "packing"}),
        (5, {"Initial", "Goal", "hurry", "packing", "spreading"}),
        (1, {*usual, "Initial", "Terminal", "sharp", "method", "capacity"}),
    ]:
        user.press(f"Alt+{number}")
        pause(0.05)
        assert controls(user) == expected
        assert user.window.problem_panel.kind.currentIndex() == number - 1
    assert user.canvas.size() == size and not user.document.is_modified


def test_a_setting_that_a_kind_has_no_use_for_is_hidden_and_kept(start, painted):
    user = start(replace(painted, settings=replace(painted.settings, method="socp")))
    user.unfold()
    user.press("Alt+4")
    user.click("Solve")
    user.settle()
    assert user.project.is_solved and user.project.solution.settings.method == "fast"
    assert "method" not in controls(user)
    user.press("Alt+1")
    assert "method" in controls(user) and user.project.settings.method == "socp"


def test_keyframes_that_a_kind_cannot_take_come_back(start, blend):
    user = start(blend)
    user.press("Alt+4")
    assert not user.project.between and "first and the last of 3" in user.message
    assert not user.window.commands[keyframes.add].isEnabled()
    user.press("Alt+2")
    assert user.project.between[0] is blend.between[0] and user.project.kind == dots.Through()
    user.press("Alt+5")
    user.drag((1, 1, 0))
    for _ in range(4):
        user.press("Ctrl+Z")
    assert user.project.is_solved and user.project.kind.weights == blend.kind.weights
    user.press("Ctrl+Shift+Z")
    assert user.project.kind.crowd.plans_ahead and not user.project.between


def test_two_densities_blend_at_once(start, solved):
    user = start(solved)
    user.press("Alt+2")
    user.press("Alt+3")
    user.settle()
    halfway, areas = solved.solution.density_at(0.5), solved.mesh.vertex_areas
    assert np.abs(user.project.solution.density - halfway) @ areas < 0.15


def test_looking_through_the_kinds_loses_no_result(start, solved):
    user = start(solved)
    user.press("Alt+3")
    user.settle()
    mean = user.project.flow
    user.press("Ctrl+Z")
    assert user.project.flow is solved.flow
    user.press("Alt+3")
    assert user.project.flow is mean and not user.document.solving
    user.document.change_settings(tol=1e-12)
    user.click("Solve")
    user.document.set(settings=solved.settings)
    user.press("Alt+1")
    user.settle()
    assert user.project.flow is solved.flow and user.project.is_solved


def test_a_loop_that_is_opened_is_mentioned(start, painted):
    user = start(
        replace(painted, kind=dots.Through(True), settings=replace(painted.settings, max_iterations=1))
    )
    user.press("Alt+3")
    user.settle()
    assert "it is now open" in user.message


def test_neither_the_wheel_nor_a_hidden_control_sets_anything_off(start, solved):
    user = start(solved)
    wheel = QWheelEvent(
        QPointF(5, 5),
        QPointF(5, 5),
        QPoint(),
        QPoint(0, -120),
        Qt.MouseButton.NoButton,
        NO_KEY,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(user.window.problem_panel.kind, wheel)
    assert not user.document.undo_stack.past
    for _ in range(2):
        user.press("G")
    assert user.canvas.hasFocus()
