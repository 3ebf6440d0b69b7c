"""Loading densities from files, with the choices that they need."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from core.io.readers.functions import read_series
from dots_viewer.ui.commands import export
from tests.dots_viewer.ui.test_files import drop
from tests.dots_viewer.ui.user import click, naming, pressing

pytestmark = pytest.mark.filterwarnings("ignore:Function.*QPoint")  # Older releases of Qt take no QPointF.
FILES = Path(__file__).parents[2] / "core" / "io" / "fixtures"


def pick(choice, text):
    assert choice.isVisible()
    QTest.keyClick(choice, Qt.Key.Key_Home)
    for _ in range(choice.findText(text, Qt.MatchFlag.MatchContains)):
        QTest.keyClick(choice, Qt.Key.Key_Down)
    assert text in choice.currentText()


def test_a_gzipped_surface_opens_and_its_maps_load(start, tmp_path):
    (tmp_path / "sheet.surf.gii.gz").write_bytes(gzip.compress((FILES / "sheet.surf.gii").read_bytes()))
    user = start()
    drop(user, tmp_path / "sheet.surf.gii.gz")
    assert len(user.project.mesh.vertices) == 231
    user.will_answer(pressing("Load"))
    drop(user, FILES / "lh.thickness")
    assert user.project.initial == pytest.approx(np.loadtxt(FILES / "start.txt"), abs=1e-6)
    assert user.message == "Loaded the initial density from lh.thickness: 231 values on vertices, as density."


def test_each_open_choice_is_asked_and_previewed(start, blank, tmp_path):
    x = blank.mesh.vertices[:, 0]
    signed = np.where(x == 0, np.nan, x - 2)
    np.savetxt(
        tmp_path / "a.csv", np.column_stack([x, signed]), delimiter=",", header="ramp,<b>signed", comments=""
    )
    user = start(blank)
    bare = user.look()

    def answer(dialog):
        assert not dialog.confirm.isEnabled() and not dialog.part.isVisible()
        pick(dialog.field, "signed")
        assert not dialog.confirm.isEnabled() and "of the mass" in dialog.remark.text()
        pick(dialog.part, "positive")
        assert not dialog.confirm.isEnabled() and user.document.pending is None
        pick(dialog.missing, "zero")
        positive = user.look()
        pick(dialog.part, "negative")
        changed = [np.nonzero((look != bare).any(axis=2))[1].mean() for look in (user.look(), positive)]
        assert changed[0] + 100 < changed[1]
        pick(dialog.layer, "terminal")
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    user.will_answer(answer)
    drop(user, tmp_path / "a.csv")
    expected = np.nan_to_num(np.maximum(-signed, 0))
    assert user.project.terminal == pytest.approx(expected) and not user.project.initial.any()
    assert "field '<b>signed'" in user.message and "the negative part" in user.message


def test_bare_points_are_asked_about(start, blank, tmp_path):
    np.savetxt(tmp_path / "a.txt", blank.mesh.vertices[[100, 100]])
    user = start(blank)
    user.will_answer(pressing("Read as Points"), pressing("Load"))
    drop(user, tmp_path / "a.txt")
    user.settle()
    assert user.project.initial @ blank.mesh.vertex_areas == pytest.approx(2)


@pytest.mark.parametrize(("button", "order"), [("Along the Rows", "C"), ("Down the Columns", "F")])
def test_two_readings_are_asked_about(start, blank, tmp_path, button, order):
    heat = 1.0 + np.arange(len(blank.initial))
    rows = next(count for count in range(2, 100) if len(heat) % count == 0)
    np.save(tmp_path / "a.npy", heat.reshape(rows, -1, order=order))
    user = start(blank)
    user.will_answer(pressing(button), pressing("Load"))
    drop(user, tmp_path / "a.npy")
    user.settle()
    assert user.project.initial == pytest.approx(heat)


def test_loading_names_the_totals_that_are_scaled_and_painting_does_not(start, blank, tmp_path):
    x = blank.mesh.vertices[:, 0]  # Its integral over the sheet is 16.
    np.savetxt(tmp_path / "a.txt", x)
    np.savetxt(tmp_path / "b.txt", 3 * (4 - x))
    user, sentence = start(blank), "The totals, 16 and 48, are each scaled to 1."
    user.will_answer(pressing("Load"))
    drop(user, tmp_path / "a.txt")
    assert "total" not in user.message
    user.will_answer(lambda dialog: (pick(dialog.layer, "terminal"), click(dialog.confirm)))
    drop(user, tmp_path / "b.txt")
    assert user.message.endswith(sentence)
    user.click("Solve")
    user.settle()
    assert sentence in user.window.solve_panel.figures["distance"].toolTip()
    user.click("Initial")
    user.drag((1, 1, 0))
    assert user.project.is_out_of_date and "total" not in user.message
    np.savetxt(tmp_path / "c.txt", 2 * x)
    user.will_answer(lambda dialog: click(dialog.confirm))
    drop(user, *(tmp_path / f"{name}.txt" for name in "abc"))
    assert "The totals, 16, 48 and 32, " in user.message


def test_cancelling_takes_the_preview_away(start, painted, tmp_path):
    np.save(tmp_path / "a.npy", np.ones(len(painted.initial)))
    user = start(painted)
    user.will_answer(pressing("Cancel"))
    drop(user, tmp_path / "a.npy")
    assert user.document.pending is None and user.project.initial is painted.initial


def test_a_flow_as_a_gifti_time_series(start, solved, tmp_path):
    user = start(solved)
    user.will_answer(
        lambda dialog: (pick(dialog.format, "GIFTI"), click(dialog.confirm)), naming(tmp_path / "a.func")
    )
    user.choose(export.data)
    user.settle()
    expected = [solved.solution.density_at(time) for time in solved.solution.times]
    np.testing.assert_allclose(
        read_series(tmp_path / "a.func.gii", solved.mesh), expected, rtol=1e-6, atol=1e-30
    )
