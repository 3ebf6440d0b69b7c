import gc
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, Qt, QTimer
from PySide6.QtWidgets import QApplication, QWidget

import dots_viewer as dots
from dots_viewer.model import warm_up
from dots_viewer.ui.app import open_window
from dots_viewer.ui.main_window import MainWindow
from tests.dots_viewer.ui.user import User
from tests.pixels import skip_if_drawn_wrongly
from tests.screen import keep_settings_in, screen_to_ourselves

TITLE_BAR = 40


class PortableUser(User):
    """Skips the test when it looks at a view that this machine draws wrongly."""

    def look(self):
        skip_if_drawn_wrongly(self.canvas)
        return super().look()


def resize_or_skip(window, *size):
    """Windows and macOS keep a window within the screen. The window's own call, with a QSize, does too."""
    room = QApplication.primaryScreen().availableSize()
    if len(size) == 2 and (size[0] > room.width() or size[1] + TITLE_BAR > room.height()):
        pytest.skip(f"a window of {size} does not fit a screen of {room.toTuple()}")
    QWidget.resize(window, *size)


@pytest.fixture(scope="session")
def warm_kernels():
    for stage in warm_up.STAGES:
        warm_up.warm_up(stage)
    gc.collect()
    gc.freeze()  # So that the collection before each window is quick.


@pytest.fixture
def desktop(warm_kernels, monkeypatch):
    monkeypatch.setattr(MainWindow, "resize", resize_or_skip)
    with screen_to_ourselves():
        yield


@pytest.fixture
def start(qapp, qtbot, tmp_path, desktop):
    """Opens windows, and afterwards checks that they left no timer running."""
    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    keep_settings_in(tmp_path / "settings")
    gc.collect()  # What earlier windows left must not be destroyed on a worker's thread.
    users = []

    def start(source=(), answers=()):
        window = open_window([source] if isinstance(source, Path) else source)
        users.append(PortableUser(window, answers))
        return users[-1]

    yield start
    for user in users:
        user.leave()
        assert not [timer for timer in user.window.findChildren(QTimer) if timer.isActive()]
        user.window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def blank(solved):
    return dots.Project.on_mesh(solved.mesh)


@pytest.fixture
def painted(solved):
    return replace(solved, flow=None, wants_flow=False)


@pytest.fixture
def endless(painted):
    """Its solve goes on until it is stopped."""
    return replace(painted, settings=replace(painted.settings, tol=1e-12))
