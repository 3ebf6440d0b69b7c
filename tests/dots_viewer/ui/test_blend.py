from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

import dots_viewer as dots
from dots_viewer.model.pad import corners
from dots_viewer.ui.background import recovery, sketches
from dots_viewer.ui.commands import export
from tests.blends import BELLS, CENTRES, centre_of
from tests.dots_viewer.ui.user import LEFT, button, click, naming, pressing, type_into, wait_until
from tests.pixels import centre_of_colour, coloured


def drag_handle(user, *points, releases=True):
    pad = user.window.blend_panel.pad
    pixels = [pad.mapTo(user.window, pad.pixel_of(point).toPoint()) for point in points]
    user.drag_in_window(pixels, releases=releases)


def assert_the_mass_is_drawn_at(user, weights):
    pixel, (across, down) = user.pixel_of([*weights @ CENTRES, 0]), centre_of_colour(user.look())
    assert (across * user.canvas.width(), down * user.canvas.height()) == pytest.approx(
        (pixel.x(), pixel.y()), abs=12
    )


def test_keyframes_become_a_blend_that_follows_the_handle(start, blend):
    user = start(replace(blend, kind=dots.Through(), flow=None))
    assert not user.window.blend_panel.isVisible()
    user.press("Alt+3")
    user.settle()
    assert user.project.is_solved and user.window.blend_panel.pad.isVisible()
    assert not user.window.timeline.strip.isVisible()
    assert_the_mass_is_drawn_at(user, np.full(3, 1 / 3))

    weights, shown = np.array([0.1, 0.7, 0.2]), []
    user.document.subscribe(lambda: shown.append(user.project.flow), "flow")
    drag_handle(user, 0.3j, 0, 0.1, weights @ corners(3))
    user.settle()
    assert user.project.is_solved and user.project.kind.weights == pytest.approx(weights, abs=0.01)
    assert_the_mass_is_drawn_at(user, weights)
    sketch = next(flow for flow in shown if flow.painting.kind.shares == user.project.kind.shares)
    assert sketch.is_draft and centre_of(sketch.density_at(1)) == pytest.approx(weights @ CENTRES, abs=0.1)

    user.press("Ctrl+Z")
    user.settle()
    assert user.project.kind.weights == (1, 1, 1) and user.project.is_solved
    user.press("Alt+2")
    user.click("Solve")
    user.settle()
    assert len(user.project.flow.segments) == 2 and not user.window.blend_panel.isVisible()


def test_the_plain_mean_playing_and_keeping(start, blend):
    user = start(blend)
    sharp = coloured(user.look()).sum()
    user.click("Plain Mean")
    assert coloured(user.look()).sum() > 1.5 * sharp and "plain mean" in user.message
    user.click("Plain Mean")
    assert coloured(user.look()).sum() == pytest.approx(sharp, rel=0.05)
    user.press("Space")
    wait_until(lambda: 0 < user.project.time < 1)
    assert not button(user.window, "Plain Mean").isChecked()
    user.click("Keep Result")
    assert user.project.kind.weights == (0.5, 0.3, 0.2, 0) and user.project.keyframe == 3
    assert user.project.terminal == pytest.approx(blend.solution.density / blend.solution.density.max())


def test_a_corner_is_clicked_to_paint_it(start, blend):
    user = start(blend)
    pad = user.window.blend_panel.pad
    QTest.mouseClick(pad, LEFT, pos=pad.chip_centre(1).toPoint())
    assert user.project.kind.weights == blend.kind.weights and not user.project.shown_flow
    user.drag((3.4, 2.4, 0))
    assert user.project.between[0].sum() > blend.between[0].sum() and user.project.is_out_of_date
    drag_handle(user, 0)
    user.settle()
    assert user.project.is_solved and user.project.shown_flow


def test_many_densities_get_a_list(start, blend):
    user = start(replace(blend.with_painting(blend.painting.with_keyframes(BELLS * 3)), flow=None))
    lines = user.window.blend_panel.list.lines
    assert len(lines) == 9 and not user.window.blend_panel.pad.isVisible()
    type_into(lines[1].percent, 60)
    user.press("Return")
    user.settle()
    assert user.project.kind.weights == pytest.approx([0.05, 0.6, *[0.05] * 7])
    assert_the_mass_is_drawn_at(user, np.array([0.15, 0.7, 0.15]))
    assert float(lines[1].distance.text()) == pytest.approx(user.project.solution.distances[1], rel=0.01)
    type_into(lines[2].percent, 26)
    user.press("Return")
    assert user.project.kind.weights == pytest.approx([0.02, 0.6, 0.26, *[0.02] * 6])
    QTest.mouseClick(lines[0].slider, LEFT, pos=QPoint(1, 5))
    assert user.project.kind.weights[0] == 0
    user.click("Equal")
    assert user.project.kind.shares == pytest.approx([1 / 9] * 9)


def test_stop_or_the_end_of_the_blend_in_a_drag_leaves_nothing_running(start, blend, monkeypatch):
    monkeypatch.setattr(sketches, "_MILLISECONDS_AT_REST", 10**6)  # Or a slow redraw would count as a rest.
    user = start(blend)
    drag_handle(user, 0.2, releases=False)
    user.press("Alt+2")
    QTest.mouseMove(user.window.windowHandle(), QPoint(user.window.width() - 90, 200))
    QTest.mouseRelease(user.window.windowHandle(), LEFT)
    user.settle()
    assert user.project.kind == dots.Through()
    user.press("Ctrl+Z")
    user.press("Esc")
    user.settle()
    assert user.project.kind.weights and not user.project.is_solved


def test_the_weights_are_recovered_after_a_crash(start, blend):
    user = start(blend)
    drag_handle(user, corners(3)[2])
    wait_until(lambda: [*recovery.folder().glob("[!.]*.dots")])
    assert dots.load_project(next(recovery.folder().glob("[!.]*.dots"))).kind.weights == (0, 0, 1)


def test_on_a_cortex_a_reach_is_advised(start, blend):
    user = start(replace(blend, mesh=replace(blend.mesh, is_anatomical=True), flow=None))
    assert "streaky" in user.message
    click(button(user.window.banner, "Allow Growth"))
    assert user.project.settings.reach == 0.92 and "streaky" not in user.message


def test_the_weights_survive_a_switch_and_an_unfinished_result_is_not_kept(start, blend):
    user = start(replace(blend, settings=replace(blend.settings, max_iterations=5)))
    for keys in "Alt+2", "Alt+3":
        user.press(keys)
    assert user.project.flow is blend.flow and user.project.is_solved and user.project.shown_flow
    drag_handle(user, 0)
    user.settle()
    assert not button(user.window, "Keep Result").isEnabled()


def test_the_triangle_is_exported_and_tells_that_it_has_not_converged(start, blend, tmp_path):
    user = start(replace(blend, settings=replace(blend.settings, max_iterations=5)))

    def two_along_a_side(dialog):
        type_into(dialog.fields["barycentres"], 2)
        pressing("Export…")(dialog)

    user.will_answer(two_along_a_side, naming(tmp_path / "triangle.png"))
    user.choose(export.barycentres)
    user.settle()
    assert user.message.startswith("Saved triangle.png. Some of the barycentres have not converged")
    assert coloured(np.asarray(Image.open(tmp_path / "triangle.png"))).any()
