"""What a lecturer needs: an honest toolbar, walls, presenting, a small screen, and undo for settings."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QMenu, QWidget
from scipy.spatial import Delaunay

import dots_viewer as dots
from core.geometry.surface import Surface
from dots_viewer.model.editing.subdividing import subdivided_project
from dots_viewer.model.ground import open_ground
from dots_viewer.render.thumbnails import thumbnails
from dots_viewer.ui.commands import export, paint, shape
from tests.dots_viewer.ui.user import LEFT, click, pause, pressing, type_into, wait_until
from tests.shapes import gaussian

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def lit(user):
    choices = paint.initial, paint.terminal, paint.obstacles, *paint.TOOLS
    return [
        each.text.replace("&", "").split()[0] for each in choices if user.window.commands[each].isChecked()
    ]


def test_what_is_lit_is_what_a_drag_does(start, solved):
    user = start(solved)
    for keys, expected in (
        ("W", ["Turn"]),
        ("D", ["Initial", "Paint"]),
        ("W", ["Turn"]),
        ("L", ["Initial", "Paint"]),
    ):
        user.press(keys)
        before = user.project
        assert lit(user) == expected
        user.drag((2, 0.6, 0), (2.1, 0.7, 0))
        assert (user.project.camera != before.camera, user.project.initial is before.initial) == (
            expected == ["Turn"],
        ) * 2
    user.settle()
    user.press("L")
    user.press("W")
    user.click("Initial")
    assert lit(user) == ["Initial", "Paint"]


def test_shift_clicks_draw_thin_straight_walls_that_hold(start, painted):
    user, (x, y, _) = start(painted), painted.mesh.vertices.T
    user.press("3")
    for _ in range(6):
        user.press("[")
    for corner in (1.63, 0.01, 0), (2.41, 1.17, 0), (1.85, 1.99, 0):
        user.drag(corner, keys=SHIFT)
    walls, line = user.project.obstacles == 1, np.interp(y, (0.01, 1.17, 1.99), (1.63, 2.41, 1.85))
    assert (
        np.abs(x - line)[walls].max() < 0.11
        and open_ground(painted.mesh, user.project.obstacles).piece_count >= 2
    )
    pieces = open_ground(painted.mesh, user.project.obstacles).pieces
    assert pieces[painted.initial.argmax()] != pieces[painted.terminal.argmax()]
    assert user.document.brush.radius == 0.06
    user.drag((2.41, 1.17, 0), keys=SHIFT | CONTROL)
    assert user.project.obstacles[y > 1.3].sum() == 0 < user.project.obstacles[y < 1].sum()
    user.press("Ctrl+Z")
    assert ((user.project.obstacles == 1) == walls).all()


def test_a_line_starts_where_undo_has_gone_back_to(start, painted):
    user, (x, y, _) = start(painted), painted.mesh.vertices.T
    user.press("3")
    for corner in (1, 0.5, 0), (2, 0.5, 0), (3, 1.5, 0):
        user.drag(corner, keys=SHIFT)
    user.press("Ctrl+Z")
    user.drag((2, 1.5, 0), keys=SHIFT)
    assert (
        x[user.project.obstacles == 1].max() < 2.1
        and user.project.obstacles[np.hypot(x - 2, y - 1).argmin()] == 1
    )
    user.press("Del")
    user.drag((3, 1, 0), keys=SHIFT)
    assert x[user.project.obstacles == 1].min() > 2.85


def test_a_line_from_beside_the_surface_to_beside_it_shuts_it_off(start):
    random = np.random.default_rng(0)
    points = np.vstack([random.random((190, 2)), [(0, 0), (0, 1), (1, 0), (1, 1)]])
    sheet = Surface(np.column_stack([points, 0 * points[:, 0]]), Delaunay(points).simplices.astype(np.int64))
    user = start(dots.Project.on_mesh(sheet))
    user.press("3")
    for _ in range(8):
        for y in -0.03, 1.03:
            assert user.project.obstacles is None
            user.drag((random.uniform(0.3, 0.7), y, 0), keys=SHIFT)
        pieces = open_ground(sheet, user.project.obstacles).pieces
        assert not set(pieces[points[:, 0] < 0.15]) & set(pieces[points[:, 0] > 0.85])
        user.press("Del")


def test_presenting_shows_the_surface_and_the_timeline_and_the_keys_work(start, solved):
    user = start(solved)
    window = user.window
    others = window.side, window.banner, window.menuBar(), window.statusBar()
    for way_out in lambda: user.press("Esc"), lambda: user.press("F11"), lambda: user.click("Present"):
        user.press("F11")
        pause(0.1)
        assert window.isFullScreen() and not any(each.isVisible() for each in others)
        assert (
            user.canvas.width() == window.width()
            and user.canvas.height() + window.timeline.height() == window.height()
        )
        user.press("End")
        user.press("Space")
        wait_until(lambda: user.project.time < 1)
        user.press("Space")
        way_out()
        assert not window.isFullScreen() and all(each.isVisible() for each in others)
    user.press("F11")
    user.press("G")
    user.press("W")
    assert window.banner.isVisible() and ("out of date" in user.message or "reach" in user.message)
    user.press("Ctrl+C")
    assert window.banner.isVisible() and "clipboard" in user.message
    user.press("G")
    assert not window.banner.isVisible()
    user.document.change_settings(max_iterations=5, steps=31)
    user.press("F5")
    user.settle()
    assert window.banner.isVisible() and "Not converged" in user.message


@pytest.mark.parametrize("kind", range(1, 6))
def test_every_kind_fits_1024_by_768(start, painted, kind):
    user = start(
        replace(painted, between=(painted.initial,) * 2, settings=replace(painted.settings, max_iterations=1))
    )
    window = user.window
    window.resize(1016, 724)
    user.press(f"Alt+{kind}")
    user.press("G")
    user.unfold()
    window.notices.warn("Walls part the pink areas.", paint.clear, paint.swap, paint.uniform)
    user.settle()
    pause(0.1)
    assert (
        window.size().toTuple() == (1016, 724)
        and window.side.widget().width() <= window.side.viewport().width()
    )
    for each in window.findChildren(QAbstractButton):
        assert not each.isVisible() or each.width() >= each.sizeHint().width(), each.text()
    user.press("F1")
    (sheet,) = (
        each for each in QApplication.topLevelWidgets() if each.isVisible() and "Keys" in each.windowTitle()
    )
    assert sheet.width() <= 1016 and sheet.height() <= 724
    sheet.close()


def words_in_sight(user):
    user.press("F1")
    shown = [each for each in user.window.findChildren(QWidget) if each.isVisible()]
    actions = [
        each for menu in user.window.findChildren(QMenu) for each in menu.actions() if each.isVisible()
    ]
    texts = [
        each.text()
        for each in (*actions, *shown, *user.window.menuBar().actions())
        if isinstance(each, QLabel) or not isinstance(each, QWidget)
    ]
    return " ".join(texts + [each.toolTip() for each in (*actions, *shown)]).replace("&", "").lower()


def test_a_plain_mesh_has_no_words_of_a_brain_or_of_other_kinds(start, solved):
    user = start(solved)
    user.press("Ctrl+1")
    assert user.project.camera == solved.camera and not user.window.commands[shape.apart].isVisible()
    words = words_in_sight(user)
    unwanted = (
        "lateral",
        "medial",
        "hemisph",
        "atlas",
        "sulc",
        "cortex",
        "inflated",
        "of blends",
        "the pad",
        "between regions",
    )
    assert [each for each in unwanted if each in words] == [] and "front" in words
    assert user.window.solve_panel.status.text() == "Converged"


def test_a_blend_has_densities_and_one_export_button(start, blend):
    user = start(blend)
    user.press("D")
    buttons = [each.text() for each in user.window.findChildren(QAbstractButton) if each.isVisible()]
    assert (
        buttons.count("Export") == 1
        and "Density 1" in buttons
        and user.window.commands[export.tour].isVisible()
    )
    assert "keyframe" not in words_in_sight(user).replace("keyframes", "", 2)  # The kind, and its key.


def test_small_masses_far_apart_fill_their_thumbnails(solved):
    first, second, third = (gaussian(solved.mesh, (x, 1), 0.08) for x in (0.4, 2, 3.6))
    for mass, _ in thumbnails(replace(solved, initial=first, between=(second,), terminal=third)):
        assert 0.1 < (mass > 0.2).mean() < 0.7


def test_values_of_the_wrong_length_are_first_taken_for_another_mesh(start, painted, tmp_path):
    np.savetxt(tmp_path / "few.txt", np.arange(500) / 7)
    user, seen = start(painted), []

    def read(box):
        seen.extend([box.text(), *(each.text() for each in box.buttons())])
        pressing("Cancel")(box)

    user.open(tmp_path / "few.txt", read)
    assert "atlas" not in " ".join(seen).lower() and seen[0].index("another mesh") < seen[0].index("region")


def test_the_words_do_not_mislead(start, solved, tmp_path):
    mesh = solved.mesh
    spare = np.vstack([mesh.vertices, mesh.vertices[:1113] + 9])
    trimesh.Trimesh(spare, mesh.triangles, process=False).export(tmp_path / "scan.ply")
    user, seen = start(tmp_path / "scan.ply"), []
    user.window.resize(1016, 724)
    wait_until(lambda: "Dropped" in user.message)
    pause(0.1)
    lines = user.window.banner.message.lines
    assert lines[0].startswith("Drag on the surface") and lines[-1].removesuffix(" …").endswith(".")
    user.drag((2, 1, 0))
    user.will_answer(lambda box: (seen.append(box.text()), pressing("Cancel")(box)))
    user.press("Ctrl+Q")
    user.settle()
    assert "as a project" in seen[0] and "new .dots file" in seen[0]
    assert user.window.look_panel.choices["colours"].currentText() == "Inferno reversed"
    for project in solved, subdivided_project(solved).solve(max_iterations=1):
        user.document.open(project)
        user.will_answer(lambda dialog: (seen.append(dialog.remark.text()), pressing("Cancel")(dialog)))
        user.choose(export.data)
        user.settle()
    assert ["vertex order of the mesh's file" in each for each in seen[1:]] == [True, False]


def test_a_change_of_settings_is_undone_like_any_edit(start, solved):
    user = start(solved)
    controls, states = user.window.solve_panel.settings, [solved.settings]
    type_into(controls["theta"], 0.01)
    user.press("Return")
    states.append(user.project.settings)
    controls["steps"].setFocus()
    QTest.keyClick(controls["steps"], Qt.Key.Key_Up)
    assert (user.project.settings.theta, user.project.settings.steps) == (0.01, 16)
    user.press("Ctrl+Z")  # The field still has the keyboard.
    assert user.project.settings == states[1] and controls["steps"].value() == 15
    click(user.window.problem_panel.growth)
    states.append(user.project.settings)
    slider = user.window.problem_panel.reach.slider
    wait_until(slider.isVisible)
    QTest.mousePress(slider, LEFT, pos=QPoint(20, 8))
    for x in range(25, 70, 5):
        QTest.mouseMove(slider, QPoint(x, 8))
    QTest.mouseRelease(slider, LEFT, pos=QPoint(65, 8))
    last = user.project.settings
    assert last.reach != states[-1].reach
    for expected in states[::-1]:
        user.press("Ctrl+Z")
        assert user.project.settings == expected
    assert user.project.is_solved and user.project.shown_flow and controls["theta"].text() == "0"
    for _ in states:
        user.press("Ctrl+Shift+Z")
    assert user.project.settings == last
