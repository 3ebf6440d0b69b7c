import gc
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, Qt, QTimer

import dots_viewer as dots
from dots_viewer.model import warm_up
from dots_viewer.ui.app import open_window
from tests.dots_viewer.ui.user import User
from tests.screen import keep_settings_in


@pytest.fixture(scope="session")
def warm_kernels():
    for stage in warm_up.STAGES:
        warm_up.warm_up(stage)
    gc.collect()
    gc.freeze()  # So that the collection before each window is quick.


@pytest.fixture
def start(qapp, qtbot, tmp_path, warm_kernels):
    """Opens windows, and afterwards checks that they left no timer running."""
    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    keep_settings_in(tmp_path / "settings")
    gc.collect()  # What earlier windows left must not be destroyed on a worker's thread.
    users = []

    def start(source=(), answers=()):
        users.append(User(open_window([source] if isinstance(source, Path) else source), answers))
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
