"""Keyframes on the timeline, with the mouse and the keys."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

import dots_viewer as dots
from core.transport.settings import Settings
from dots_viewer.ui.background import recovery
from dots_viewer.ui.commands import keyframes
from tests.dots_viewer.ui.test_files import drop
from tests.dots_viewer.ui.test_import import pick
from tests.dots_viewer.ui.user import LEFT, click, pressing, to_array, type_into, wait_until
from tests.paintings import painting_of
from tests.pixels import coloured
from tests.shapes import gaussian

pytestmark = pytest.mark.filterwarnings("ignore:Function.*QPoint")
PLACES = (0.6, 1), (1.5, 1), (2.5, 1), (3.4, 1)


@pytest.fixture
def four(painted):
    painting = painting_of(painted.mesh, tuple(gaussian(painted.mesh, place, 0.15) for place in PLACES))
    return replace(painted.with_painting(painting), settings=Settings(7, 1e-3))


def at(user, place):
    strip = user.window.timeline.strip
    assert strip.isVisible()
    QApplication.processEvents()  # The layout.
    return strip.mapTo(user.window, strip.centre_of(place).toPoint())


def click_marker(user, place, button=LEFT):
    QTest.mouseClick(user.window.windowHandle(), button, pos=at(user, place))


def drag_marker(user, *places):
    handle = user.window.windowHandle()
    QTest.mousePress(handle, LEFT, pos=at(user, places[0]))
    for place in places[1:]:
        QTest.mouseMove(handle, at(user, place))
    QTest.mouseRelease(handle, LEFT, pos=at(user, places[-1]))


def order(user):
    """Each keyframe by its number in `PLACES`, or 0 if it is empty."""
    x = user.project.mesh.vertices[:, 0]
    nearest = [
        np.abs(np.array(PLACES)[:, 0] - x[each.argmax()]).argmin() for each in user.project.painting.keyframes
    ]
    return [
        (index + 1) * each.any() for index, each in zip(nearest, user.project.painting.keyframes, strict=True)
    ]


def states(user):
    return [segment.state for segment in user.window.timeline.strip.segments]


def test_a_third_keyframe_is_added_painted_and_passed_through(start, painted):
    user = start(painted)
    timeline = user.window.timeline
    height = timeline.height()
    assert not timeline.strip.isVisible()
    user.choose_kind("Keyframes")
    assert "where the mass passes" in user.message
    assert "Keyframe 2, still empty" in timeline.strip.describe(timeline.strip.centre_of(1).x())
    user.drag((2, 1.5, 0))
    user.click("Solve")
    user.settle()
    masses = user.project.sequence.density_at(0.5) * painted.mesh.vertex_areas
    assert masses @ painted.mesh.vertices[:, :2] == pytest.approx((2, 1.5), abs=0.03)
    assert states(user) == ["converged"] * 2
    user.press("Ctrl+Z")
    user.press("Ctrl+Z")
    wait_until(lambda: timeline.height() == height, 5)
    assert not timeline.strip.isVisible() and user.project.terminal is painted.terminal


def test_a_marker_shows_its_keyframe_between_pale_neighbours(start, four):
    user = start(four)
    click_marker(user, 1)
    pixels, picture = [user.pixel_of((*place, 0)) for place in PLACES], user.look().astype(int)
    before, own, after, far = (picture[each.y(), each.x()] for each in pixels)
    assert own[1] < min(own[0], own[2]) - 40
    assert 15 < before[2] - before[0] < 70 and 15 < after[0] - after[2] < 70
    assert np.ptp(far) < 8


def test_markers_are_dragged_into_another_order(start, four):
    user = start(four)
    drag_marker(user, 0, 1, 2.2)
    assert (order(user), user.document.brush.layer) == ([2, 3, 1, 4], "keyframe-3")
    drag_marker(user, 3, 2, 2.8)
    assert len(user.document.undo_stack.past) == 1
    drag_marker(user, 3, -0.02)
    assert order(user) == [4, 2, 3, 1]
    user.press("Ctrl+Z")
    assert (order(user), user.document.brush.layer) == ([2, 3, 1, 4], "terminal")


def test_every_edit_has_a_key_and_is_undone(start, four):
    user, seen = start(four), [[1, 2, 3, 4]]
    user.press("PgDown")
    for keys, expected in [
        ("Shift+K", [1, 2, 2, 3, 4]),
        ("Shift+PgDown", [1, 2, 3, 2, 4]),
        ("K", [1, 2, 3, 2, 0, 4]),
        ("Shift+PgUp", [1, 2, 3, 0, 2, 4]),
        ("Shift+Del", [1, 2, 3, 2, 4]),
        ("Shift+Del", [1, 2, 2, 4]),
        ("Ctrl+L", [1, 2, 2, 4]),
    ]:
        user.press(keys)
        assert order(user) == expected
        seen.append(expected)
    assert len(states(user)) == 4
    for expected in seen[-2::-1]:
        user.press("Ctrl+Z")
        assert order(user) == expected
    assert not user.document.is_modified


def test_the_menu_of_a_marker_and_a_double_click_between_two(start, four):
    user = start(four)
    click_marker(user, 2, Qt.MouseButton.RightButton)
    menu = QApplication.activePopupWidget()
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(user.window.commands[keyframes.delete]).center())
    assert order(user) == [1, 2, 4]
    QTest.mouseDClick(user.window.windowHandle(), LEFT, pos=at(user, 0.5))
    assert (order(user), user.document.brush.layer) == ([1, 0, 2, 4], "keyframe-2")


def test_undo_shows_the_keyframe_that_it_changes(start, four):
    user = start(four)
    click_marker(user, 2)
    user.drag((2, 0.5, 0))
    click_marker(user, 0)
    user.press("Ctrl+Z")
    assert user.document.brush.layer == "keyframe-3"


def test_only_the_segments_beside_an_edit_go_out_of_date(start, four):
    user = start(four)
    user.click("Solve")
    user.settle()
    before, panel = user.project.flow.segments, user.window.solve_panel
    for index, segment in enumerate(before):
        click_marker(user, index + 0.5)
        assert np.array_equal(panel.plot.curves[1].getData()[0], segment.history[:, 0])
        assert f"{index + 1} → {index + 2}" in panel.plot.key.text
    click_marker(user, 2)
    user.drag((2.5, 1.4, 0))
    assert states(user) == ["converged", "out of date", "out of date"]
    assert panel.status.text() == "Out of date: 2 of 3 segments"
    user.click("Solve")
    user.settle()
    assert [new is old for new, old in zip(user.project.flow.segments, before, strict=True)] == [
        True,
        False,
        False,
    ]
    assert states(user) == ["converged"] * 3


def test_a_sequence_is_stopped_and_goes_on(start, four):
    user = start(replace(four, settings=Settings(7, 1e-12)))
    user.click("Solve")
    wait_until(lambda: user.window.solve_panel.status.text() == "Solving segment 1 of 3…")
    user.click("Stop")
    user.settle()
    assert states(user) == ["not converged", "not solved yet", "not solved yet"]
    reached = user.project.flow.segments[0].iterations
    user.document.change_settings(tol=1e-3)
    user.click("Solve")
    user.settle()
    assert states(user) == ["converged"] * 3
    assert user.project.flow.segments[0].iterations >= reached > 0


def test_keyframes_come_back_after_a_crash(start, four):
    user = start(four)
    click_marker(user, 1)
    user.click("Close the loop")
    wait_until(lambda: [*recovery.folder().glob("[!.]*.dots")], 20)
    project = recovery.recover(next(recovery.folder().glob("[!.]*.dots")), id)
    assert project.painting.is_like(replace(four.painting, kind=dots.Through(True))) and project.keyframe == 1


def test_a_file_of_frames_loads_with_a_range_and_a_stride(start, blank, tmp_path):
    frames = np.arange(1, 10)[:, None] * (blank.mesh.vertices[:, 0] + 1)
    frames[3, 0], frames[0, 0] = -1, np.nan
    np.save(tmp_path / "a.npy", frames)
    user = start(blank)

    def answer(dialog):
        assert not dialog.confirm.isEnabled() and dialog.missing.isVisible()
        type_into(dialog.first, 9)
        assert "fewer than two" in dialog.remark.text()
        for box, value in (dialog.first, 2), (dialog.last, 7), (dialog.stride, 2):
            type_into(box, value)
        assert "Negative values: in 1 of the 3" in dialog.remark.text() and not dialog.missing.isVisible()
        pick(dialog.part, "positive")
        assert user.document.pending is not None
        click(dialog.confirm)

    user.will_answer(answer)
    drop(user, tmp_path / "a.npy")
    loaded, expected = np.array(user.project.painting.keyframes), np.maximum(frames[[1, 3, 5]], 0)
    assert loaded == pytest.approx(expected)
    assert "3 keyframes from a.npy" in user.message
    user.press("Ctrl+Z")
    assert user.project.painting.is_untouched(blank.painting)


def test_one_frame_of_many_can_still_be_loaded(start, blank, tmp_path):
    np.save(tmp_path / "a.npy", np.eye(3, len(blank.initial)))
    user = start(blank)
    user.will_answer(
        pressing("One Frame Only…"), lambda dialog: (pick(dialog.field, "2"), click(dialog.confirm))
    )
    drop(user, tmp_path / "a.npy")
    assert (user.project.initial.argmax(), user.project.between) == (1, ())


@pytest.mark.parametrize("how", ["dropped", "chosen"])
def test_many_files_load_in_the_order_of_their_numbers(start, blank, four, how, tmp_path):
    paths = [tmp_path / f"t{number}.txt" for number in (8, 9, 10, 11)]
    for path, density in zip(paths, four.painting.keyframes, strict=True):
        np.savetxt(path, density)
    user = start(blank)

    def choose_all(dialog):
        dialog.setDirectory(str(tmp_path))
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(" ".join(f'"{path.name}"' for path in sorted(paths)))
        QTest.keyClick(field, Qt.Key.Key_Return)

    if how == "dropped":
        user.will_answer(pressing("Load"))
        drop(user, *sorted(paths))
    else:
        user.will_answer(choose_all, pressing("Load"))
        user.choose(keyframes.load)
        user.settle()
    assert order(user) == [1, 2, 3, 4]


def test_an_earlier_flow_does_not_play_under_the_new_markers(start, four):
    user = start(four)
    user.click("Solve")
    user.settle()
    strip = user.window.timeline.strip
    user.press("K")
    assert coloured(to_array(strip.grab().toImage())).any()
    user.press("W")
    assert "before the keyframes changed" in user.message
    assert not coloured(to_array(strip.grab().toImage())).any()
    click_marker(user, 3)
    assert (user.project.shown_flow, user.project.keyframe) == (None, 1)


def test_the_segments_before_a_failure_stay(start, four, failing_third_solve):
    user = start(four)
    user.click("Solve")
    user.settle()
    assert "third segment does not fit" in user.message
    assert user.project.flow.statuses == ["converged", "converged", "stopped"]
