"""The dialogs of figures, with their preview, and of what else goes to a paper or a slide."""

import threading
from dataclasses import replace

import numpy as np
import psutil
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest

from dots_viewer.ui.background.figure_preview import Preview
from dots_viewer.ui.commands import export
from tests.dots_viewer.ui.user import LEFT, naming, pause, pressing, to_array, type_into, wait_until


def tick(switch):
    QTest.mouseClick(switch, LEFT, pos=QPoint(8, switch.height() // 2))


def exporters():
    children = psutil.Process().children(recursive=True)
    return [each for each in children if each.status() != "zombie" and "export" in " ".join(each.cmdline())]


def test_the_preview_follows_the_edits_and_is_the_figure(start, solved, tmp_path):
    user, seen = start(replace(solved, look=replace(solved.look, time_label=True))), []

    def fill_in(dialog):
        preview = dialog.findChild(Preview)
        wait_until(lambda: preview.is_current)
        assert dialog.width() <= 1016 and dialog.height() <= 700
        size = dialog.size()
        for name, value in ("width_cm", 6), ("dpi", 150), ("columns", 6):
            type_into(dialog.fields[name], value)
        wait_until(lambda: not dialog.confirm.isEnabled())
        assert "8 pt does not fit 6 cm" in dialog.remark.text()
        QTest.keyClick(dialog.format, Qt.Key.Key_Down)
        assert not dialog.confirm.isEnabled()
        QTest.keyClick(dialog.format, Qt.Key.Key_Up)
        QTest.keyClick(dialog.is_listed, Qt.Key.Key_Down)
        type_into(dialog.times, "0.125, <b>")
        assert "not all numbers" in dialog.remark.text() and not dialog.confirm.isEnabled()
        type_into(dialog.times, "0.125, 1")
        wait_until(lambda: preview.is_current)
        assert dialog.size() == size
        seen.append(to_array(preview.image))
        pressing("Export…")(dialog)

    user.will_answer(fill_in, naming(tmp_path / "a.png"))
    user.choose(export.figure)
    user.settle()
    with Image.open(tmp_path / "a.png") as image:
        assert image.width == 354 and np.array_equal(np.asarray(image)[..., :3], seen[0])

    def recall(dialog):
        seen.append((dialog.times.isVisible(), dialog.times.text(), dialog.fields["width_cm"].value()))
        pressing("Cancel")(dialog)

    user.will_answer(recall)
    user.choose(export.figure)
    user.settle()
    assert seen[1] == (True, "0.125, 1", 6)


@pytest.mark.parametrize("seconds", [0, 1.5])
def test_closing_ends_the_preview(start, blend, seconds):
    user, found = start(blend), {}
    user.settle()
    threads = set(threading.enumerate())

    def close_meanwhile(dialog):
        type_into(dialog.fields["barycentres"], 9)
        wait_until(exporters)
        pause(seconds)
        found["children"] = [*exporters(), *exporters()[0].children()]
        QTest.keyClick(dialog, Qt.Key.Key_Escape)
        found["timers"] = [each for each in dialog.findChildren(QTimer) if each.isActive()]

    user.will_answer(close_meanwhile)
    user.choose(export.barycentres)
    user.settle()
    assert not found["timers"] and set(threading.enumerate()) <= threads
    assert not [each for each in found["children"] if each.is_running() and each.status() != "zombie"]


def test_a_picture_stores_the_dpi_that_its_dialog_names(start, solved, tmp_path):
    user = start(solved)

    def fill_in(dialog):
        type_into(dialog.fields["dpi"], 600)
        assert "8.1 × 4.6 cm at 600 dpi" in dialog.remark.text()
        pressing("Export…")(dialog)

    user.will_answer(fill_in, naming(tmp_path / "a.png"))
    user.choose(export.picture)
    user.settle()
    with Image.open(tmp_path / "a.png") as image:
        assert image.info["dpi"] == pytest.approx((600, 600), abs=0.02)


def test_only_some_movies_can_be_transparent(start, solved):
    user, remarks = start(solved), []

    def try_each_format(dialog):
        tick(dialog.fields["transparent"])
        for _ in dialog.formats:
            remarks.append(dialog.confirm.isEnabled() or dialog.remark.text().partition(".")[0])
            QTest.keyClick(dialog.format, Qt.Key.Key_Down)
        pressing("Cancel")(dialog)

    user.will_answer(try_each_format)
    user.choose(export.movie)
    user.settle()
    assert remarks == ["MP4 cannot be transparent", True, "GIF cannot be transparent", True]
