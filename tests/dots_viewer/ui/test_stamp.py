"""Placing a stamp on the surface, by mouse and keys."""

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QToolButton

from dots_viewer.ui.commands import file
from tests.dots_viewer.ui.user import click, naming, to_array, wait_until
from tests.pixels import coloured

SHIFT = Qt.KeyboardModifier.ShiftModifier


def moments(user):
    """The centre of what is stamped, and its spread along x and y."""
    weights, points = user.document.shown.initial, user.project.mesh.vertices[:, :2]
    centre = np.average(points, axis=0, weights=weights)
    return centre, np.sqrt(np.average((points - centre) ** 2, axis=0, weights=weights))


def test_a_word_shows_as_it_is_typed_and_can_be_cancelled(start, blank):
    user = start(blank)
    user.look()
    user.stamp("L")
    # Unlike a grab, this shows the screen as it is, without drawing anew.
    screen = user.window.screen()
    wait_until(
        lambda: (
            coloured(to_array(screen.grabWindow(user.window.winId()).toImage())[300:500, 700:900]).mean()
            > 0.05
        )
    )
    user.press("Esc")
    assert not user.document.shown.initial.any() and not user.document.undo_stack.past
    assert user.window.side.isVisible() and not user.window.stamp_panel.frame.isVisible()
    user.stamp("L")
    user.press("Return")
    (x, y), _ = moments(user)
    assert 1.6 < x < 1.95 and 0.6 < y < 0.95 and user.project.initial.any()


def test_it_is_dragged_scaled_and_turned_on_the_surface(start, blank):
    user = start(blank)
    frame = (panel := user.stamp("I")).frame
    centre, (wide, high) = moments(user)
    assert centre == pytest.approx((2, 1), abs=0.03) and high == pytest.approx(1.2 / 12**0.5, rel=0.06)
    user.drag((2, 1, 0), (2.3, 1, 0), (3, 1.2, 0))
    assert moments(user)[0] == pytest.approx((3, 1.2), abs=0.04)
    middle = user.pixel_of((3, 1.2, 0))
    user.drag(frame.handles[4].toPoint(), middle + QPoint(-90, 7), keys=SHIFT)
    assert moments(user)[1] == pytest.approx((high, wide), rel=0.12)
    corner = frame.handles[0].toPoint()
    user.drag(corner, middle + (corner - middle) / 2)
    centre, spread = moments(user)
    assert centre == pytest.approx((3, 1.2), abs=0.04) and spread[0] == pytest.approx(high / 2, rel=0.15)
    for _ in range(10):
        user.press("Left")
    assert moments(user)[0][0] < 2.8 and not user.project.initial.any()
    click(panel.confirm)
    assert [step.name for step in user.document.undo_stack.past] == ["Stamp"]


def test_enter_stamps_a_picture_that_was_just_chosen(start, blank, tmp_path):
    Image.fromarray(np.pad(np.full((9, 9), 255, np.uint8), 3)).save(tmp_path / "a.png")
    user = start(blank)
    panel = user.stamp()
    panel.picture.setFocus()
    user.will_answer(naming(tmp_path / "a.png"))
    click(panel.picture)
    wait_until(panel.frame.isVisible)
    user.press("Return")
    assert user.project.initial.any()


def test_a_quarter_turn_to_the_left_lays_an_l_on_its_back(start, blank):
    user = start(blank)
    frame = user.stamp("L").frame
    upright = moments(user)[0] - (2, 1)
    user.drag(frame.handles[4].toPoint(), user.pixel_of((1, 1, 0)))
    assert moments(user)[0] - (2, 1) == pytest.approx((-upright[1], upright[0]), abs=0.03)


def test_a_drag_beside_it_turns_the_camera_and_the_stamp_follows(start, blank):
    user = start(blank)
    panel = user.stamp("L")
    before, height = moments(user)[0], user.canvas.height()
    user.drag(QPoint(10, height // 2), QPoint(10 + round(height * 180 / 220), height // 2))
    wait_until(panel.frame.isVisible)
    assert moments(user)[0] == pytest.approx((4 - before[0], before[1]), abs=0.03)
    assert not user.document.undo_stack.past and not user.window.commands[file.choose_file].isEnabled()
    user.drag(QPoint(10, 10), QPoint(5000, 10), button=Qt.MouseButton.RightButton)
    wait_until(lambda: "in view" in panel.remark.text())
    click(next(each for each in user.window.banner.findChildren(QToolButton) if "Fit" in each.text()))
    wait_until(panel.frame.isVisible)
