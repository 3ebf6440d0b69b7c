"""Walls and slow ground, at the window."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from dots_viewer.ui.commands import layer_files
from tests.dots_viewer.ui.user import click, naming, wait_until

CONTROL = Qt.KeyboardModifier.ControlModifier


def colour_at(user, point):
    pixel = user.pixel_of(point)
    return user.look()[pixel.y(), pixel.x()].astype(int)


def pink(user):
    red, green, blue = np.moveaxis(user.look().astype(int), -1, 0)
    return ((red > green + 50) & (blue > green + 20)).sum()


def test_a_wall_across_the_live_flow_is_gone_round(start, solved):
    user = start(solved)
    click(user.window.solve_panel.live)
    user.click("Obstacles")
    user.settle()
    user.drag((2, 0.45, 0), (2, 1.55, 0), releases=False)
    assert user.document.shown.shown_flow
    assert colour_at(user, (2, 1, 0)).max() < 160
    QTest.mouseRelease(user.window.windowHandle(), Qt.MouseButton.LeftButton)
    assert user.project.shown_flow
    user.settle()
    assert set(user.project.obstacles) == {0, 1}
    assert user.project.is_solved
    assert user.project.solution.distance > 1.1 * solved.solution.distance
    user.press("Ctrl+Z")
    user.settle()
    assert user.project.solution.distance == pytest.approx(solved.solution.distance, rel=0.01)


def test_the_thinnest_wall_parts_the_ends_until_a_door_is_erased(start, painted):
    user = start(painted)
    user.press("3")
    user.document.adjust("brush", radius=0.005)
    user.drag((1.83, 0.01, 0), (2.21, 1.99, 0))
    assert "Walls part" in user.message
    assert pink(user) > 1000
    user.click("Solve")
    user.settle()
    assert "Walls part" in user.message
    user.document.adjust("brush", radius=0.1)
    user.drag((2, 1, 0), keys=CONTROL)
    assert "Walls part" not in user.message
    assert pink(user) < 50


def test_mass_under_a_wall_is_told(start, painted):
    x = painted.mesh.vertices[:, 0]
    user = start(replace(painted, obstacles=1.0 * (x < 0.95)))
    assert "50.0 % of the initial density" in user.message
    assert "terminal" not in user.message


def test_a_stamped_word_is_all_wall(start, painted):
    user = start(painted)
    user.press("3")
    click(user.stamp("I").confirm)
    assert set(user.project.obstacles) == {0, 1}


def test_imports_keep_their_levels_and_missing_values_become_walls(start, painted, tmp_path):
    user, (x, y, _) = start(painted), painted.mesh.vertices.T
    gap = (abs(x - 2) < 0.15) & (y < 1)
    for name, values in {"slow": 0.4 * (x > 3), "high": x, "map": np.where(gap, np.nan, x)}.items():
        np.save(tmp_path / name, values)

    def load(name, answer):
        user.will_answer(naming(tmp_path / f"{name}.npy"), answer)
        user.choose(layer_files.load)
        user.settle()

    def refused(dialog):
        assert "reach 4" in dialog.remark.text()
        assert not dialog.confirm.isEnabled()
        dialog.reject()

    def as_walls(dialog):
        QTest.keyClick(dialog.missing, Qt.Key.Key_End)
        wait_until(lambda: (user.document.shown.obstacles[gap] == 1).all(), 5)
        click(dialog.confirm)

    user.press("3")
    load("slow", lambda dialog: click(dialog.confirm))
    load("high", refused)
    user.press("1")
    load("map", as_walls)
    assert user.project.obstacles == pytest.approx(np.where(gap, 1, 0.4 * (x > 3)))
    assert "missing made walls" in user.message
    user.press("Ctrl+Z")
    assert user.project.initial is painted.initial
    assert user.project.obstacles.max() == pytest.approx(0.4)


def test_obstacles_and_densities_each_keep_their_own_strength(start, blank):
    user = start(blank)
    strength = user.window.densities_panel.sliders["strength"]
    click(strength)
    user.click("Obstacles")
    user.drag((2, 0.6, 0), (2, 1.4, 0))
    assert set(user.project.obstacles) == {0, 1}
    QTest.keyClick(strength, Qt.Key.Key_PageDown)
    user.drag((3, 0.6, 0), (3, 1.4, 0))
    assert np.unique(user.project.obstacles)[-2] == pytest.approx(0.9, abs=0.01)
    user.click("Initial")
    user.drag((1, 0.6, 0), (1, 1.4, 0))
    assert user.project.initial.max() == pytest.approx(0.5, abs=0.03)
