"""Starting the application."""

import sys
import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QEventLoop, Qt, QTimer
from PySide6.QtGui import QSurfaceFormat
from PySide6.QtWidgets import QApplication, QMessageBox

from core.errors import DotsError
from dots_viewer.model.document import Document
from dots_viewer.model.project import Project
from dots_viewer.model.storage.gallery import examples, load_example
from dots_viewer.model.storage.resources import PROGRAM
from dots_viewer.ui.background.recovery import choose_orphan, recover
from dots_viewer.ui.commands import file
from dots_viewer.ui.common import theme
from dots_viewer.ui.dialogs.messages import message_box
from dots_viewer.ui.main_window import MainWindow


def run(source: Project | Sequence[Path] = ()) -> Project:
    """Show the window until it is closed, and return the project as it then stands."""
    host = QApplication.instance()
    is_guest = host is not None and host.applicationName() != PROGRAM  # An earlier call may have made it.
    application = host or QApplication([PROGRAM])
    surface_format = QSurfaceFormat.defaultFormat()
    window = open_window(source, is_guest)
    hook = sys.excepthook
    sys.excepthook = ErrorDialog(window, hook if is_guest else None)
    try:
        loop = QEventLoop()
        window.closed.connect(loop.quit)
        loop.exec()
    finally:
        sys.excepthook = hook
        QSurfaceFormat.setDefaultFormat(surface_format)  # The canvas replaces it.
    window.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return window.document.project


def open_window(source: Project | Sequence[Path] = (), is_guest: bool = False) -> MainWindow:
    """A guest leaves the QApplication, which is another program's, as it is."""
    if is_guest:
        theme.select(theme.remembered())
    else:
        QApplication.setApplicationName(PROGRAM)
        QApplication.setDesktopFileName(PROGRAM)
        QApplication.setWindowIcon(theme.icon("application"))
        QApplication.setStyle("Fusion")
        theme.apply_theme(theme.remembered())
    if isinstance(source, Project):
        project = source
    else:
        project = load_example(examples()[0].name)
        project = replace(project, look=replace(project.look, background=theme.shade()))
    window = MainWindow(Document(project))
    if is_guest:
        window.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        window.setWindowIcon(theme.icon("application"))
        theme.style_as_guest(window)
    window.show()
    QTimer.singleShot(0, window, partial(_begin, window, () if isinstance(source, Project) else source))
    return window


def _begin(window: MainWindow, paths: Sequence[Path]) -> None:
    if orphan := choose_orphan(window):
        adopt = partial(window.recovery.adopt, orphan)
        file.load(window.context, "the unsaved painting", partial(recover, orphan), adopt)
    elif len(paths) > 1:
        file.take_files(window.context, paths)
    elif paths:
        file.open_named(window.context, paths)


def _is_ours(trace: TracebackType | None) -> bool:
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(trace))
    return any(name.startswith(("core.", "dots_viewer.")) for name in modules)


class ErrorDialog:
    """A `sys.excepthook` that shows uncaught exceptions, one box at a time, and keeps the document."""

    def __init__(self, window: MainWindow, host_hook: Callable[..., object] | None = None) -> None:
        self._window, self._host_hook, self._is_showing = window, host_hook, False

    def __call__(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._window.close()
            return
        if self._host_hook and not _is_ours(trace):
            self._host_hook(kind, error, trace)
            return
        if self._is_showing:
            return
        if isinstance(error, DotsError):
            box = message_box(self._window, QMessageBox.Icon.Warning, "That cannot be done.", str(error))
        else:
            advice = f"{kind.__name__}: {error}\n\nYour work is still open. Save it before you go on."
            headline = "Something unexpected went wrong."
            box = message_box(self._window, QMessageBox.Icon.Critical, headline, advice)
            box.setDetailedText("".join(traceback.format_exception(kind, error, trace)))
        self._is_showing = True
        box.finished.connect(lambda: setattr(self, "_is_showing", False))
        box.open()
