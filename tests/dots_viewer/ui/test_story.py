import numpy as np
import pytest
import trimesh
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QSpinBox

from dots_viewer.ui.commands import mesh
from tests.dots_viewer.ui.user import button, click, naming, pressing, type_into, wait_until
from tests.pixels import centre_of_colour, coloured, read_movie
from tests.shapes import grid
from tests.shared_data import shared


def test_open_paint_solve_watch_export(start, tmp_path):
    sheet, user = grid(21, 41, 1, 2), start()
    trimesh.Trimesh(sheet.vertices, sheet.triangles, process=False).export(tmp_path / "sheet.off")
    user.open(tmp_path / "sheet.off")
    assert "sheet.off" in user.window.windowTitle()

    user.drag((0.3, 0.3, 0), (0.7, 0.3, 0))
    user.click("Solve")
    assert "terminal density is empty" in user.message
    user.click("Terminal")
    user.drag((0.3, 1.7, 0), (0.7, 1.7, 0))
    panel = user.window.solve_panel
    type_into(panel.settings["steps"], 15)
    type_into(panel.settings["tol"], "2e-4")
    type_into(panel.settings["theta"], "0,001")
    user.click("Solve")
    user.settle()

    solution = user.project.solution
    assert (solution.settings.steps, solution.settings.tol, solution.settings.theta) == (15, 2e-4, 0.001)
    assert (panel.status.text(), float(panel.figures["distance"].text())) == (
        "Converged",
        pytest.approx(1.4, rel=0.03),
    )
    assert 10 ** panel.plot.curves[1].getData()[1][-1] == pytest.approx(solution.history[-1, 3])
    assert panel.plot.tol_line.value() == pytest.approx(np.log10(2e-4))
    wait_until(lambda: 0.3 < user.project.time < 1)
    user.press("Space")
    assert not user.document.playback.playing
    user.unfold()
    click(button(user.window, "Colour bar"))
    click(button(user.window, "Outlines"))
    user.press("Home")
    low = centre_of_colour(user.look())[1]
    QTest.mouseClick(user.window.timeline.slider, Qt.MouseButton.LeftButton)
    assert user.project.time == pytest.approx(0.5, abs=0.01)
    assert centre_of_colour(user.look())[1] == pytest.approx(0.5, abs=0.04) != low

    def small(dialog):
        for side, pixels in zip(dialog.findChildren(QSpinBox), (240, 180), strict=False):
            type_into(side, pixels)
        if "duration" in dialog.fields:
            type_into(dialog.fields["duration"], 1)
            type_into(dialog.fields["fps"], 6)
            type_into(dialog.fields["hold"], 0)
        pressing("Export…")(dialog)

    for keys, name in ("Ctrl+E", "flow"), ("Ctrl+Shift+E", "still.png"):
        user.will_answer(small, naming(tmp_path / name))
        user.press(keys)
        user.settle()
    facts, frames = read_movie(tmp_path / "flow.mp4")
    heights = [centre_of_colour(frame)[1] for frame in frames]
    assert (facts["size"], len(frames)) == ((240, 180), 6)
    assert (np.diff(heights) < -0.08).all()
    assert coloured(np.asarray(Image.open(tmp_path / "still.png")))[80:100].any()


def test_spot_is_refined_stamped_presented_and_filmed(start, tmp_path):
    user = start(shared("real-meshes/spot.obj"))
    user.settle()
    user.will_answer(pressing("Refine"))
    user.choose(mesh.refine)
    user.settle()
    for end, word in ("Initial", "MOO"), ("Terminal", "COW"):
        user.click(end)
        click(user.stamp(word).confirm)
    user.click("Solve")
    user.settle()
    assert user.project.is_solved and len(user.project.mesh.vertices) > 9000
    user.press("F11")
    user.will_answer(
        lambda dialog: (type_into(dialog.fields["duration"], 0.2), click(dialog.confirm)),
        naming(tmp_path / "a.mp4"),
    )
    user.press("Ctrl+E")
    user.settle()
    first, *_, last = (coloured(each[:, :1100]) for each in read_movie(tmp_path / "a.mp4")[1])
    assert min(first.sum(), last.sum()) > 5000 and (first != last).sum() > 0.2 * first.sum()
