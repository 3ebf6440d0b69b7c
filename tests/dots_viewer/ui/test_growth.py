"""Growth and decay, at the window."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import dots_viewer as dots
from dots_viewer.ui.background import recovery
from dots_viewer.ui.commands import layer_files
from tests.dots_viewer.ui.user import click, naming, pause, type_into, wait_until


def ring_width(user):
    """In pixels, along the row through the initial density."""
    red, green, blue = user.look()[user.pixel_of((1, 1, 0)).y()].astype(int).T
    columns = np.flatnonzero((blue > green + 70) & (red > green))
    return np.ptp(columns) if len(columns) else 0


def test_the_reach_shows_on_the_surface_while_it_is_set(start, painted):
    user = start(painted)
    panel, field = user.window.problem_panel, user.window.solve_panel.settings["reach"]
    unit = user.pixel_of((2, 1, 0)).x() - user.pixel_of((1, 1, 0)).x()
    assert not panel.reach.isVisible()
    user.press("G")
    assert panel.growth.isChecked()
    assert "No mass travels farther" in user.message
    click(panel.reach.slider)
    assert user.project.settings.reach == pytest.approx(4 * (0.02 * 5) ** 0.5, rel=0.1)
    type_into(field, "0.7")
    QTest.keyClick(field, Qt.Key.Key_Return)
    assert ring_width(user) == pytest.approx(1.4 * unit, rel=0.05)
    user.hover((3.9, 0.1, 0))
    user.canvas.setFocus()
    assert ring_width(user) == 0
    user.unfold()
    user.window.resize(1280, 660)
    pause(0.1)
    assert not user.window.side.verticalScrollBar().isVisible()
    click(panel.growth)
    assert user.project.settings.reach is None
    assert not panel.reach.isVisible()


def test_growth_is_offered_where_mass_cannot_cross(start, painted):
    wall = 1.0 * np.isclose(painted.mesh.vertices[:, 0], 2)
    left, right = painted.initial, painted.terminal
    user = start(replace(painted, obstacles=wall, initial=left + right / 4, terminal=left / 4 + right))
    user.click("Allow Growth")
    assert user.project.settings.reach <= painted.mesh.scale / 3
    user.click("Solve")
    user.settle()
    solution = user.project.solution
    assert solution.mass_at(0.5) == pytest.approx(solution.mass_at(0) * 2 * 0.75**2 / 1.25, rel=0.01)
    QTest.keyClick(user.window.look_panel.choices["field"], Qt.Key.Key_End)
    user.window.player.go_to(0.5)
    user.hover((3, 1, 0))
    name, value = user.window.reading.text().split()[:2]
    assert (name, float(value)) == ("growth", pytest.approx(4 / 3, rel=0.03))
    user.press("G")
    assert user.project.look.field == "density"
    assert "Walls part" in user.message


def test_imports_and_brushes_share_one_scale(start, blank, painted, tmp_path):
    user = start(blank)
    np.save(tmp_path / "map", 250 * painted.initial)
    user.will_answer(naming(tmp_path / "map.npy"), lambda dialog: click(dialog.confirm))
    user.choose(layer_files.load)
    user.settle()
    user.press("G")
    user.press("2")
    user.document.adjust("brush", strength=0.5)
    user.drag((3, 0.5, 0), (3, 1.5, 0))
    assert (user.project.initial.max(), user.project.terminal.max()) == pytest.approx((250, 125))


def test_the_growth_field_is_not_carried_to_a_surface_without_growth(start, painted):
    look, settings = replace(painted.look, field="growth"), replace(painted.settings, reach=1)
    user = start(replace(painted, look=look, settings=settings))
    user.will_answer(lambda gallery: click(gallery.cards["maze"]))
    user.press("Ctrl+G")
    user.settle()
    assert user.project.look == replace(look, field="density")


def test_the_recovery_copy_has_a_reach_that_was_set_after_the_last_stroke(start, painted, monkeypatch):
    def reaches():
        return [dots.load_project(copy).settings.reach for copy in recovery.folder().glob("[!.]*.dots")]

    monkeypatch.setattr(recovery, "_MILLISECONDS_BEHIND", 50)
    user = start(painted)
    user.drag((2, 1, 0))
    wait_until(reaches, 20)
    user.press("G")
    wait_until(lambda: reaches() == [3.2], 20)
