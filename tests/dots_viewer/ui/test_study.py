from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import dots_viewer as dots
from dots_viewer.ui.commands import study
from tests.dots_viewer.ui.user import LEFT, NO_KEY, click, naming, pause, pressing, to_array, wait_until
from tests.shapes import gaussian, grid, joined

CENTRES = {"<b>a": (1.2, 0.8), "b": (1.8, 1.2), "c": (2.8, 1.0), "d": (2.2, 0.8)}


@pytest.fixture
def maps(blank, tmp_path):
    columns = {name: gaussian(blank.mesh, centre, 0.25) for name, centre in CENTRES.items()}
    pd.DataFrame(columns).to_csv(tmp_path / "maps.csv", index=False)
    return tmp_path / "maps.csv"


def load(user, path, *answers):
    user.will_answer(naming(path), *(answers or [pressing("Load")]))
    user.choose(study.load)
    user.settle()
    pause(0.05)
    return user.window.study_panel


def click_point(user, index):
    plot = user.window.study_panel.plot
    pixel = plot.mapTo(user.window, QPoint(*plot.pixels[index].round().astype(int).tolist()))
    QTest.mouseClick(user.window.windowHandle(), LEFT, NO_KEY, pixel)


def centre_of(user, density):
    masses = density * user.project.mesh.vertex_areas
    return masses @ user.project.mesh.vertices[:, :2] / masses.sum()


def test_a_click_shows_a_map_and_a_second_solves_between_them(start, blank, maps):
    user = start(blank)
    assert not user.window.study_panel.isVisible()
    panel = load(user, maps)
    assert panel.title.text() == "4 maps from maps.csv" and "on 6 true pairs" in panel.accuracy.text()
    assert "Click one" in user.message
    pixels, ratio = to_array(panel.plot.grab().toImage()), panel.plot.devicePixelRatioF()
    for x, y in (ratio * panel.plot.pixels).astype(int):
        assert pixels[y, x] == pytest.approx(255 * np.array(to_rgb("#8a63d2")), abs=2)
    assert np.argsort(panel.plot.pixels[:, 0]).tolist() in ([0, 1, 3, 2], [2, 3, 1, 0])

    click_point(user, 0)
    place = user.pixel_of((*CENTRES["<b>a"], 0))
    red, _, blue = user.look()[place.y(), place.x()].astype(int)
    assert blue > red + 80 and user.message.startswith("This is <b>a.") and not user.document.solving
    click_point(user, 2)
    user.settle()
    assert user.project.is_solved and user.project.flow.distance == pytest.approx(
        np.hypot(1.6, 0.2), rel=0.01
    )
    assert panel.reading.text() == "W2 ≈ 1.61 for <b>a → c"

    click_point(user, 1)
    assert centre_of(user, user.project.initial) == pytest.approx(CENTRES["b"], abs=0.01)
    assert not (user.project.terminal.any() or user.project.shown_flow)
    user.press("Ctrl+Z")
    assert user.project.is_solved
    click(panel.close_button)
    assert not panel.isVisible() and user.project.is_solved


def test_the_keys_choose_maps_and_a_mode_plays_and_exports(start, blank, maps, tmp_path):
    user = start(blank)
    panel = load(user, maps)
    panel.plot.setFocus()
    for key in "Down", "Down", "Return":
        user.press(key)
    assert panel.reading.text() == "b" and user.project.initial.any()
    click(panel.plays[0])
    user.settle()
    ends = sorted(centre_of(user, user.project.flow.density_at(time))[0] for time in (0, 1))
    assert ends == pytest.approx(2 + np.array([-2, 2]) * np.std([1.2, 1.8, 2.8, 2.2], ddof=1), abs=0.03)
    assert user.project.is_solved and user.document.playback.playing

    menu = panel.export.menu()
    for action, name in zip(menu.actions(), ["scores.csv", "table.npy"], strict=True):
        user.will_answer(naming(tmp_path / name))
        menu.popup(user.window.pos())
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        user.settle()
    assert pd.read_csv(tmp_path / "scores.csv")["label"].tolist() == list(CENTRES)
    assert np.load(tmp_path / "table.npy")[0, 2] == pytest.approx(1.61, rel=0.01)

    user.press("G")
    assert panel.accuracy.text().startswith("The project has other walls, or another reach")


def test_many_maps_are_looked_through_in_the_background_and_can_be_cancelled(start, painted, tmp_path):
    maps = np.array([gaussian(painted.mesh, (x, 1), 0.25) for x in np.linspace(1, 3, 200)])
    maps[:, 0] = np.nan
    np.save(tmp_path / "many.npy", maps)

    def answer(dialog):
        wait_until(lambda: "Missing values: in 200 of the 200 maps" in dialog.remark.text())
        QTest.keyClick(dialog.missing, Qt.Key.Key_End)
        click(dialog.confirm)

    user = start(painted)
    user.will_answer(naming(tmp_path / "many.npy"), answer)
    user.choose(study.load)
    wait_until(lambda: user.window.tasks.title == "Solving 200 maps")
    user.click("Cancel")
    user.settle()
    assert "cancelled" in user.message and user.document.study is None and not user.document.is_modified


def test_pieces_can_be_balanced_and_theta_is_left_out_by_name(start, tmp_path):
    sheet = grid(11)
    mesh = joined(sheet, replace(sheet, vertices=sheet.vertices + np.array([1.2, 0, 0])))
    blobs = [gaussian(sheet, (x, 0.5), 0.15) for x in (0.3, 0.5, 0.7)]
    np.save(tmp_path / "maps.npy", [np.r_[each, weight * each] for weight, each in enumerate(blobs, 1)])
    user = start(dots.Project.on_mesh(dots.Mesh(mesh.vertices, mesh.triangles)))
    user.document.change_settings(theta=0.1)
    load(user, tmp_path / "maps.npy", pressing("Load"), pressing("Balance"))
    assert user.document.study.embedding.distances[0, 2] == pytest.approx(0.39, rel=0.04)
    assert "no use for the project's θ" in user.message
