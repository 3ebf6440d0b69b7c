import sys

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QSize, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel, QLineEdit, QSlider

import dots_viewer as dots
from dots_viewer.model.editing import edits
from dots_viewer.model.ground import open_ground
from dots_viewer.ui.app import ErrorDialog
from dots_viewer.ui.commands import file, help, view
from dots_viewer.ui.common.widgets import OneLine
from dots_viewer.ui.dialogs import gallery
from dots_viewer.ui.main_window import MainWindow
from tests.dots_viewer.ui.user import click, pause, type_into, wait_until
from tests.shapes import grid


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_it_fits_a_720p_screen_with_nothing_clipped(start, solved, theme):
    user = start(solved)
    window = user.window
    user.choose({"light": view.light_theme, "dark": view.dark_theme}[theme])
    user.unfold()
    window.resize(1280, 660)  # Less a title bar and a task bar.
    pause(0.1)
    assert (window.width(), window.height()) == (1280, 660)
    assert not window.side.verticalScrollBar().isVisible()
    assert window.viewport.width() * window.viewport.height() > 0.55 * 1280 * 660
    for kind in QLabel, QAbstractButton, QComboBox:
        for widget in filter(kind.isVisible, window.findChildren(kind)):
            needed = (
                widget.fontMetrics().horizontalAdvance(widget.text())
                if isinstance(widget, OneLine)
                else widget.minimumSizeHint().width()
            )
            assert widget.width() >= needed, widget
    assert (
        (user.look()[2, 2].max() < 80)
        == (window.palette().window().color().lightness() < 80)
        == (theme == "dark")
    )


def test_the_gallery_fits_a_720p_screen(start, blank):
    def measure(dialog):
        assert dialog.width() <= 1260 and dialog.height() <= 660
        for text in filter(QLabel.wordWrap, dialog.findChildren(QLabel)):
            assert text.heightForWidth(text.width()) <= text.height(), text.text()
        dialog.reject()

    user = start(blank)
    user.will_answer(measure)
    user.click("Gallery…")
    user.settle()


def test_folds_are_shut_at_first_and_then_remembered(start, blank):
    user = start(blank)
    assert not user.window.look_panel.dark.isVisible()
    user.unfold()
    assert start(blank).window.look_panel.dark.isVisible()


def test_every_control_explains_itself_and_tab_follows_the_work(start, solved):
    window = start(solved).window
    for kind in QAbstractButton, QComboBox, QSlider:
        assert all(
            widget.toolTip() for widget in window.centralWidget().findChildren(kind) if widget.isVisible()
        )
    assert all(field.toolTip() or field.parent().toolTip() for field in window.findChildren(QLineEdit))
    parts = [
        window.surface_panel,
        window.densities_panel,
        window.solve_panel,
        window.look_panel,
        window.banner,
        window.timeline,
    ]
    window.surface_panel.findChildren(QAbstractButton)[0].setFocus()
    first, visited = window.focusWidget(), []
    while not visited or window.focusWidget() is not first:
        visited += [index for index, part in enumerate(parts) if part.isAncestorOf(window.focusWidget())]
        window.focusNextChild()
    assert visited == sorted(visited)
    assert set(visited) == set(range(len(parts)))


def test_a_focused_control_keeps_its_keys_and_enter_gives_them_back(start, solved):
    user = start(solved)
    user.press("D")
    user.window.densities_panel.sliders["radius"].setFocus()
    user.press("Right")
    assert (user.document.brush.radius > 0.06, user.project.time) == (True, 0)
    user.unfold()
    user.window.look_panel.switches["edges"].setFocus()
    user.press("Space")
    assert (user.project.look.edges, user.document.playback.playing) == (True, False)
    type_into(user.window.solve_panel.settings["tol"], "1e-3")
    user.press("Return")
    user.press("Space")
    assert (user.project.settings.tol, user.document.playback.playing) == (1e-3, True)


def test_the_layout_is_remembered(start):
    user = start()
    user.window.resize(1111, 777)
    user.choose(view.dark_theme)
    user.leave()
    window = start().window
    assert (window.width(), window.height(), window.commands[view.dark_theme].isChecked()) == (
        1111,
        777,
        True,
    )


def test_an_idle_window_does_nothing(start, solved):
    user, frames = start(solved), []
    wait_until(lambda: not any(timer.isActive() for timer in user.window.findChildren(QTimer)))
    pause(0.3)
    user.window.drawn.connect(frames.append)
    pause(0.5)
    assert not frames


def test_help_lists_the_keys_and_credits_the_paper(start):
    user = start()
    for name, text in (help.shortcuts, "Ctrl-drag"), (help.about, "Chen, Lin and Zhou"):
        user.choose(name)
        assert any(text in label.text() and label.isVisible() for label in user.window.findChildren(QLabel))


def test_an_unexpected_error_shows_a_dialog_and_keeps_the_document(start, painted, monkeypatch):
    user = start(painted)
    monkeypatch.setattr(sys, "excepthook", ErrorDialog(user.window))
    monkeypatch.setattr(edits, "swapped", lambda painting: 1 / 0)
    user.press("X")
    assert "ZeroDivisionError" in QApplication.activeModalWidget().text()
    assert user.project is painted


def test_show_opens_on_arrays_and_returns_the_project(start):
    sheet = grid(5)
    closer = QTimer(interval=50)
    closer.timeout.connect(
        lambda: [each.close() for each in QApplication.topLevelWidgets() if isinstance(each, MainWindow)]
    )
    closer.start()
    project = dots.show(np.vstack([[9, 9, 9], sheet.vertices]), sheet.triangles + 1, np.arange(26))
    closer.stop()
    assert project.initial == pytest.approx(np.arange(1, 26))


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_random_use_breaks_nothing(start, painted, solved_file, tmp_path, seed):
    """Exceptions, threads and timers are caught by the fixtures."""
    random, user = np.random.default_rng(seed), start(painted)
    dots.save_project(
        dots.Project.on_mesh(dots.Mesh(grid(12).vertices, grid(12).triangles)), tmp_path / "other.dots"
    )
    keys = [
        "Ctrl+Z",
        "Ctrl+Z",
        "Ctrl+Shift+Z",
        "F5",
        "F5",
        "F5",
        "Esc",
        "Space",
        "L",
        "1",
        "2",
        "1",
        "2",
        "B",
        "B",
        "E",
        "S",
        "F",
        "V",
        "X",
        "Ctrl+I",
        "Del",
        "[",
        "]",
        "D",
        "W",
        "3",
        "G",
        *(f"Alt+{number}" for number in (1, 1, 2, 3, 4, 5)),
        "Home",
        "Right",
        "R",
    ]

    def open_unasked(path):
        user.document.saved = user.project
        file.open_paths(user.window.context, [path])

    def stroke():
        pixels = [
            QPoint(*map(int, random.uniform(0.2, 0.8, 2) * user.canvas.size().toTuple()))
            for _ in range(random.integers(1, 4))
        ]
        user.drag(
            *pixels, button=Qt.MouseButton.LeftButton if random.random() < 0.9 else Qt.MouseButton.RightButton
        )

    def change_steps():
        type_into(user.window.solve_panel.settings["steps"], random.integers(1, 20))
        user.canvas.setFocus()

    for _ in range(200):
        roll = random.random()
        if roll < 0.55:
            user.press(str(random.choice(keys)))
        elif roll < 0.85:
            stroke()
        elif roll < 0.9:
            change_steps()
        elif (
            roll < 0.95
            and (switch := random.choice(list(user.window.look_panel.switches.values()))).isEnabled()
            and not switch.isHidden()
        ):
            user.unfold()
            click(switch)
        elif roll < 0.99:
            open_unasked(random.choice([solved_file, tmp_path / "other.dots"]))
        else:
            user.leave()
            user = start(user.project)
        pause(random.choice([0, 0.001, 0.03]))
        project = user.project
        if project.flow:
            assert np.array_equal(project.flow.vertices, project.mesh.vertices)
        assert user.window.problem_panel.kind.value == user.document.painting.choice.number
        if project.flow and not (project.is_out_of_date or isinstance(project.kind, dots.Blend)):
            areas = open_ground(project.mesh, project.obstacles).vertex_areas
            mass = 1 if project.settings.reach else project.initial @ areas
            assert project.flow.density_at(0) == pytest.approx(project.initial * (areas > 0) / mass)
            assert project.flow.settings.steps == project.settings.steps
    user.settle()
    assert user.project.flow is None or user.project.flow.status != "running"


def test_a_long_message_ends_in_an_ellipsis(start, blank):
    user = start(blank)
    user.window.notices.warn("The start. " + "And more. " * 60)
    message = user.window.banner.message
    first, second = message.lines
    assert (first.startswith("The start. And"), second.endswith("…")) == (True, True)
    assert message.width() - 80 < message.fontMetrics().horizontalAdvance(first) <= message.width()


def test_on_a_small_screen_the_gallery_scrolls_to_its_last_card(start, monkeypatch):
    def choose_the_last(dialog):
        card = list(dialog.cards.values())[-1]
        assert dialog.width() == 1000 and card.visibleRegion().boundingRect() != card.rect()
        dialog.activateWindow()
        wait_until(dialog.isActiveWindow)
        for _ in dialog.cards:
            if not card.hasFocus():
                QTest.keyClick(dialog.focusWidget() or dialog, Qt.Key.Key_Tab)
        assert card.visibleRegion().boundingRect() == card.rect()
        click(card)

    monkeypatch.setattr(gallery, "room_on_screen", lambda: QSize(1000, 600))
    user = start(answers=[choose_the_last])
    user.press("Ctrl+G")
    user.settle()
    assert user.project.kind.noun == "gradient flow"
