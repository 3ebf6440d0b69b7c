"""Starting the application."""

import sys
import traceback
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from core.errors import DotsError
from dots_viewer.model.document import Document
from dots_viewer.model.gallery import examples
from dots_viewer.model.opening import open_example
from dots_viewer.model.project import Project
from dots_viewer.ui.background.recovery import choose_orphan, recover
from dots_viewer.ui.commands import file
from dots_viewer.ui.common import theme
from dots_viewer.ui.dialogs.messages import message_box
from dots_viewer.ui.main_window import MainWindow


def run(source: Project | Sequence[Path] = ()) -> Project:
    """Show the window until it is closed, and return the project as it then stands."""
    application = QApplication.instance() or QApplication(["dots-viewer"])
    window = open_window(source)
    hook, sys.excepthook = sys.excepthook, ErrorDialog(window)
    try:
        loop = QEventLoop()
        window.closed.connect(loop.quit)
        loop.exec()
    finally:
        sys.excepthook = hook
    window.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return window.document.project


def open_window(source: Project | Sequence[Path] = ()) -> MainWindow:
    QApplication.setOrganizationName("dots-viewer")
    QApplication.setApplicationName("dots-viewer")
    QApplication.setWindowIcon(theme.icon("application"))
    QApplication.setStyle("Fusion")
    theme.apply_theme(theme.remembered())
    if isinstance(source, Project):
        project = source
    else:
        project = open_example(examples()[0].name)
        project = replace(project, look=replace(project.look, background=theme.shade()))
    window = MainWindow(Document(project))
    window.show()
    QTimer.singleShot(0, window, partial(_begin, window, () if isinstance(source, Project) else source))
    return window


def _begin(window: MainWindow, paths: Sequence[Path]) -> None:
    if orphan := choose_orphan(window):
        file.load(
            window.context,
            "the unsaved painting",
            partial(recover, orphan),
            partial(window.recovery.adopt, orphan),
        )
    elif len(paths) > 1:
        file.take_files(window.context, paths)
    elif paths:
        file.open_paths(window.context, paths)


class ErrorDialog:
    """Shows what nothing else caught, one box at a time. The document is left as it is."""

    def __init__(self, window: MainWindow) -> None:
        self._window, self._is_showing = window, False

    def __call__(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._window.close()
            return
        if self._is_showing:
            return
        if isinstance(error, DotsError):
            box = message_box(self._window, QMessageBox.Icon.Warning, "That cannot be done.", str(error))
        else:
            advice = f"{kind.__name__}: {error}\n\nYour work is still open. Save it before you go on."
            box = message_box(
                self._window, QMessageBox.Icon.Critical, "Something unexpected went wrong.", advice
            )
            box.setDetailedText("".join(traceback.format_exception(kind, error, trace)))
        self._is_showing = True
        box.finished.connect(lambda: setattr(self, "_is_showing", False))
        box.open()
