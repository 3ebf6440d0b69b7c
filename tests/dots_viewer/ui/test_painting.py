import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import dots_viewer as dots
from dots_viewer.ui.commands import edit, paint
from tests.shapes import hairpin


def centre(project, end="initial"):
    masses = project.painting[end] * project.mesh.vertex_areas
    return masses @ project.mesh.vertices / masses.sum()


def test_a_click_lands_under_the_pointer(start, blank):
    user = start(blank)
    assert user.window.devicePixelRatioF() == float(
        os.environ.get("QT_SCALE_FACTOR", user.window.devicePixelRatioF())
    )
    user.drag((3.2, 0.6, 0))
    assert centre(user.project) == pytest.approx([3.2, 0.6, 0], abs=0.01)
    pixel = user.pixel_of((3.2, 0.6, 0)) * user.window.devicePixelRatioF()
    red, _, blue = user.look()[pixel.y(), pixel.x()].astype(int)
    assert blue > red + 120


@pytest.mark.parametrize("scale", ["1.5", pytest.param("2", marks=pytest.mark.slow)])
def test_it_does_at_any_display_scale(scale):
    command = [sys.executable, "-m", "pytest", "-q", f"{__file__}::test_a_click_lands_under_the_pointer"]
    ended = subprocess.run(
        command, env=os.environ | {"QT_SCALE_FACTOR": scale}, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stdout


def test_the_fastest_stroke_has_no_gaps_and_is_one_step(start, blank):
    user = start(blank)
    user.drag((0.5, 1, 0), (3.5, 1, 0))
    x, y, _ = blank.mesh.vertices.T
    assert user.project.initial[np.isclose(y, 1) & (np.abs(x - 2) < 1.5)].min() > 0.99
    user.drag((2, 0.2, 0), (2, 1.8, 0), keys=Qt.KeyboardModifier.ControlModifier)
    assert not user.project.initial[np.isclose(x, 2)].any()
    user.press("Ctrl+Z")
    user.press("Ctrl+Z")
    assert not user.project.initial.any()
    assert not user.window.commands[edit.undo].isEnabled()
    user.press("Ctrl+Shift+Z")
    assert centre(user.project) == pytest.approx([2, 1, 0], abs=0.02)


def test_painting_one_finger_leaves_its_neighbour_clean(start):
    prongs = hairpin()
    user = start(dots.Project.on_mesh(dots.Mesh(prongs.vertices, prongs.triangles)))
    for _ in range(5):
        user.press("]")
    user.drag((0.1, 2, 0), (0.1, 2.8, 0))
    painted = prongs.vertices[user.project.initial > 0, 0]
    assert painted.min() > 0
    assert painted.max() > 0.4


def test_the_camera_moves_without_leaving_the_brush(start, blank):
    user = start(blank)
    cameras = [user.window.viewport.camera]
    for place, options in [
        (QPoint(4, 4), {}),
        (user.canvas.rect().center(), {"keys": Qt.KeyboardModifier.AltModifier}),
        (user.canvas.rect().center(), {"button": Qt.MouseButton.RightButton}),
    ]:
        user.drag(place, place + QPoint(30, 10), **options)
        cameras.append(user.window.viewport.camera)
    assert len({camera.position for camera in cameras}) == 4
    assert len({camera.focus for camera in cameras}) == 2
    assert not user.project.initial.any()
    user.drag((1, 1, 0))
    assert centre(user.project) == pytest.approx([1, 1, 0], abs=0.02)


def test_hovering_shows_the_footprint_and_the_value(start, painted):
    user = start(painted)
    user.hover((9, 9, 0))
    user.window.viewport.redraw()  # Without anti-aliasing, like the next frame.
    plain = user.look()
    user.hover((1, 1.25, 0))
    rows, columns = np.nonzero((np.abs(user.look().astype(int) - plain) > 40).any(axis=2))
    ring = columns[np.abs(rows - user.pixel_of((1, 1.25, 0)).y()) < 2]
    assert [ring.min(), ring.max()] == pytest.approx(
        [user.pixel_of((1 + side * 0.24, 1.25, 0)).x() for side in (-1, 1)], abs=4
    )
    assert float(user.window.reading.text().split()[1]) == pytest.approx(np.exp(-0.5), abs=0.03)


def test_mirror_swap_invert_fill_and_clear(start, blank):
    user = start(blank)
    QTest.keyClick(user.window.densities_panel.mirror, Qt.Key.Key_Down)
    user.drag((0.8, 1.4, 0))
    assert centre(user.project) == pytest.approx([2, 1.4, 0], abs=0.02)
    dabs = user.project.initial
    user.press("X")
    user.press("2")
    user.press("Ctrl+I")
    assert user.project.terminal == pytest.approx(1 - dabs)
    user.press("Del")
    assert not user.project.terminal.any()
    user.press("F")
    user.drag((2, 1, 0))
    assert (user.project.terminal == 1).all()
    assert len(user.document.undo_stack.past) == 5


def test_keys_do_nothing_in_the_middle_of_a_stroke(start, painted):
    user = start(painted)
    user.drag((2, 0.4, 0), (2, 1.6, 0), releases=False)
    user.press("X")
    user.press("2")
    QTest.mouseRelease(
        user.window.windowHandle(),
        Qt.MouseButton.LeftButton,
        pos=user.canvas.mapTo(user.window, user.pixel_of((2, 1.6, 0))),
    )
    assert [step.name for step in user.document.undo_stack.past] == ["Paint"]
    assert user.project.terminal is painted.terminal
    assert [user.window.commands[end].isChecked() for end in (paint.initial, paint.terminal)] == [True, False]


@pytest.mark.parametrize("layer", ["keyframe-2", "obstacles"])
def test_the_brush_and_the_commands_work_on_any_layer(start, blank, layer):
    user = start(replace(blank, between=(blank.initial,)))
    user.document.adjust("brush", layer=layer)
    user.drag((1, 0.5, 0), (1, 1.5, 0))
    assert centre(user.project, layer)[:2] == pytest.approx([1, 1], abs=0.05)
    assert [name for name, values in user.document.painting.layers.items() if values.any()] == [layer]
    user.press("Del")
    assert not user.project.painting[layer].any()
    user.press("Ctrl+Z")
    assert user.project.painting[layer].any()
