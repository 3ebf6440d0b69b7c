import shutil

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

import dots_viewer as dots
from core.io.archive import read_archive, write_archive
from dots_viewer.ui.background import recovery
from dots_viewer.ui.commands import export, file, layer_files
from tests.dots_viewer.ui.user import click, naming, pause, pressing, to_array, type_into, wait_until
from tests.pixels import coloured


def discarding(dialog):
    click(dialog.button(dialog.StandardButton.Discard))


def drop(user, *paths):
    data, how = QMimeData(), (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    for event in QDragEnterEvent, QDropEvent:
        QApplication.sendEvent(
            user.window.windowHandle(), event(QPoint(700, 300), Qt.DropAction.CopyAction, data, *how)
        )
    pause(0.05)
    user.settle()


def test_save_and_reopen_from_the_recent_files(start, solved, tmp_path):
    user = start(solved)
    user.drag(QPoint(5, 5), QPoint(40, 30))
    user.click("Terminal")
    user.drag((2, 1, 0))
    assert user.window.isWindowModified()
    user.will_answer(naming(tmp_path / "R&D <b>"))
    user.press("Ctrl+S")
    user.settle()
    assert not user.window.isWindowModified()

    other = start()
    recent = next(menu for menu in other.window.findChildren(QMenu) if "Recent" in menu.title()).actions()[0]
    assert recent.text().endswith("R&&D <b>.dots")
    recent.trigger()
    other.settle()
    assert np.array_equal(other.project.terminal, user.project.terminal)
    assert (other.project.camera, other.project.is_out_of_date) == (user.project.camera, True)


def test_work_is_not_discarded_unasked(start, blank, solved_file, tmp_path):
    user = start(blank)
    user.drag((2, 1, 0))
    user.open(solved_file, pressing("Cancel"))
    assert user.project.flow is None
    user.will_answer(pressing("Cancel"))
    user.press("Ctrl+Q")
    user.settle()
    assert user.window.isVisible()
    user.will_answer(pressing("Save"), naming(tmp_path / "kept.dots"))
    user.press("Ctrl+Q")
    wait_until(lambda: not user.window.isVisible())
    assert dots.load_project(tmp_path / "kept.dots").initial.any()


@pytest.mark.skipif("sys.platform == 'win32'", reason="a file's name cannot hold < or >")
def test_a_broken_file_is_explained_and_loses_nothing(start, blank, tmp_path):
    (tmp_path / "<i>cut.off").write_text("OFF\n3 1 0\n0 0 0\n")
    user, boxes = start(blank), []
    user.drag((2, 1, 0))
    user.open(
        tmp_path / "<i>cut.off",
        lambda box: (boxes.append((box.text(), box.textFormat())), box.close()),
    )
    assert "<i>cut.off" in boxes[0][0]
    assert boxes[0][1] == Qt.TextFormat.PlainText
    assert user.project.initial.any()
    assert user.window.isWindowModified()


@pytest.mark.filterwarnings("ignore:Function.*QPoint")  # Older releases of Qt take no QPointF here.
def test_dropping_a_project_and_a_density(start, solved, solved_file, tmp_path):
    user = start()
    drop(user, solved_file)
    assert user.project.solution.distance == solved.solution.distance
    np.savetxt(tmp_path / "ramp.txt", solved.mesh.vertices[:, 0])
    user.will_answer(pressing("Load"))
    drop(user, tmp_path / "ramp.txt")
    assert user.project.initial == pytest.approx(solved.mesh.vertices[:, 0])
    user.will_answer(naming(tmp_path / "again.txt"), pressing("Save"))
    user.choose(layer_files.save)
    user.settle()
    assert np.loadtxt(tmp_path / "again.txt") == pytest.approx(user.project.initial)


def test_painting_survives_a_crash_and_a_running_window_is_left_alone(start, solved_file):
    first = start(solved_file)
    first.settle()
    first.click("Initial")
    first.drag((2, 1, 0))
    wait_until(lambda: list(recovery.folder().glob("[!.]*.dots")))
    (copy,) = recovery.folder().glob("[!.]*.dots")
    start()
    pause(0.1)
    assert QApplication.activeModalWidget() is None

    left_by_a_crash = shutil.copy(copy, copy.with_stem("crashed"))
    shutil.copy(copy.with_suffix(".json"), copy.with_name("crashed.json"))
    second = start(answers=[pressing("Open")])
    second.settle()
    assert np.array_equal(second.project.initial, first.project.initial)
    assert second.window.isWindowModified()
    assert (second.document.path, second.project.is_out_of_date) == (solved_file, True)
    wait_until(lambda: not left_by_a_crash.exists())
    first.leave()
    assert not copy.exists()


def test_the_gallery_opens_an_example(start):
    user = start()
    user.will_answer(lambda gallery: click(gallery.cards["trefoil"]))
    user.click("Gallery…")
    user.settle()
    assert np.array_equal(user.project.initial, dots.load_example("trefoil").initial)


@pytest.mark.parametrize(
    ("action", "name", "asks"),
    [(export.figure, "a.png", True), (export.data, "a.npz", True), (export.residuals, "a.svg", False)],
)
def test_the_other_exports(start, solved, tmp_path, action, name, asks):
    user = start(solved)
    user.will_answer(*[pressing("Export…")] * asks, naming(tmp_path / name))
    user.choose(action)
    user.settle()
    assert (tmp_path / name).stat().st_size > 10_000
    assert user.message == f"Saved {tmp_path / name}"


def test_an_export_can_be_cancelled(start, solved, tmp_path):
    (tmp_path / "out").mkdir()
    user = start(solved)
    user.will_answer(pressing("Export…"), naming(tmp_path / "out" / "a.mp4"))
    user.press("Ctrl+E")
    wait_until(lambda: list((tmp_path / "out").iterdir()))
    assert not user.window.commands[file.choose_file].isEnabled()
    user.click("Cancel")
    user.settle()
    assert not list((tmp_path / "out").iterdir())


def test_enter_confirms_a_dialog_which_remembers_its_options(start, solved, tmp_path):
    def shorten(dialog):
        type_into(dialog.fields["duration"], 1)
        QTest.keyClick(dialog.fields["duration"], Qt.Key.Key_Return)

    user, seen = start(solved), []
    user.will_answer(
        shorten, pressing("Cancel"), lambda dialog: (seen.append(dialog.options), dialog.close())
    )
    user.press("Ctrl+E")
    user.press("Ctrl+E")
    user.settle()
    assert seen[0]["duration"] == 1


def test_copy_puts_the_view_on_the_clipboard(start, solved):
    user = start(solved)
    user.press("Ctrl+C")
    assert coloured(to_array(QGuiApplication.clipboard().image())).mean() > 0.01
    QGuiApplication.clipboard().clear()


def test_opening_a_file_of_values_loads_it_on_the_surface(start, blank, painted, tmp_path):
    np.savetxt(tmp_path / "map.txt", painted.initial)
    user = start(blank)
    user.open(tmp_path / "map.txt", lambda dialog: click(dialog.confirm))
    assert user.project.initial == pytest.approx(painted.initial)


def test_a_damaged_result_is_left_out_with_a_word(start, blank, solved, solved_file):
    header, arrays = read_archive(solved_file)
    write_archive(solved_file, header, arrays | {"result/1/rho": np.zeros(3)})
    user = start(blank)
    user.open(solved_file)
    assert "the result could not be read" in user.message
    assert user.project.flow is None and user.project.painting.is_like(solved.painting)
