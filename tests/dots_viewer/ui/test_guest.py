"""The window inside another Qt program."""

import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QSettings, QStandardPaths, Qt, QTimer
from PySide6.QtGui import QColor, QIcon, QPalette, QSurfaceFormat
from PySide6.QtWidgets import QApplication, QPushButton

import dots_viewer as dots
from dots_viewer.cli.commands.desktop import entry
from dots_viewer.ui import app
from dots_viewer.ui.background.recovery import folder as recovery_folder
from dots_viewer.ui.commands import view
from dots_viewer.ui.common.preferences import preferences
from dots_viewer.ui.dialogs.gallery import GalleryDialog
from dots_viewer.ui.main_window import MainWindow


@pytest.fixture
def host(qapp, start):
    qapp.setOrganizationName("Acme")
    qapp.setApplicationName("Host")
    qapp.setDesktopFileName("host")
    qapp.setWindowIcon(QIcon())
    qapp.setStyle("Windows")
    qapp.setPalette(QPalette(QColor("khaki")))
    qapp.setStyleSheet("QPushButton { color: red; }")
    QSurfaceFormat.setDefaultFormat(QSurfaceFormat())
    window = QPushButton("The host")
    window.show()
    yield window
    window.close()
    qapp.setOrganizationName("")


def state(host):
    qapp = QApplication.instance()
    names = qapp.organizationName(), qapp.applicationName(), qapp.desktopFileName(), QSettings().fileName()
    return names, qapp.windowIcon().isNull(), qapp.palette(), qapp.styleSheet(), host.grab().toImage()


def while_open(act, project):
    def visit():
        (window,) = (each for each in QApplication.topLevelWidgets() if isinstance(each, MainWindow))
        try:
            seen.append(act(window))
        finally:
            window.close_unasked()

    seen = []
    QTimer.singleShot(0, visit)
    app.run(project)
    return seen[0]


def test_the_host_is_left_as_it_was_and_our_window_has_its_theme(host, blank):
    def darken(window):
        window.commands[view.dark_theme].trigger()
        gallery = GalleryDialog(window)
        gallery.ensurePolished()
        grounds = {each.palette().window().color().name() for each in (window.side.widget(), gallery)}
        quits = window.testAttribute(Qt.WidgetAttribute.WA_QuitOnClose)
        return state(host), grounds, window.windowIcon().isNull(), quits

    before = state(host)
    assert while_open(darken, blank) == (before, {"#20242c"}, False, False)
    assert (state(host), QSurfaceFormat.defaultFormat()) == (before, QSurfaceFormat())
    assert preferences().value("theme") == "dark"


def test_the_hosts_errors_go_to_its_own_hook(host, blank, monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, *_: errors.append(kind))
    host.clicked.connect(lambda: 1 / 0)
    while_open(lambda window: host.click(), blank)
    assert errors == [ZeroDivisionError]


def test_settings_and_recovery_copies_are_where_releases_left_them(host, qapp):
    found = preferences().fileName(), recovery_folder()
    qapp.setOrganizationName("dots-viewer")
    qapp.setApplicationName("dots-viewer")
    settings = QSettings(preferences().format(), QSettings.Scope.UserScope, "dots-viewer", "dots-viewer")
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    assert found == (settings.fileName(), Path(data, "recovery"))


def test_nothing_uses_the_applications_settings():
    sources = Path(dots.__file__).parent.rglob("*.py")
    assert not [source for source in sources if "QSettings()" in source.read_text("utf-8")]


def test_an_application_of_our_own_matches_the_entry(host, start, blank, qapp):
    start(blank)
    assert f"StartupWMClass={qapp.applicationName()}\n" in entry("python")
    assert qapp.desktopFileName() == "dots-viewer"
