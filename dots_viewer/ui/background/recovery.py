"""Crash recovery: autosaves unsaved painting, and offers it at the next start after a crash."""

import contextlib
import json
import time
import uuid
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QStandardPaths, QTimer
from PySide6.QtWidgets import QWidget

from core.errors import DotsError, ProjectError
from core.reporting import Report
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.project import Project
from dots_viewer.model.storage.project_file import SUFFIX, load_project, save_project
from dots_viewer.model.storage.resources import PROGRAM
from dots_viewer.ui.background.worker import Worker
from dots_viewer.ui.common.notices import Notices
from dots_viewer.ui.dialogs.messages import Button, ask

_MILLISECONDS_BEHIND = 1500


def folder() -> Path:
    """Not Qt's AppLocalDataLocation, which is a host program's if there is one."""
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(data, PROGRAM, PROGRAM, "recovery")


def _lock_of(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # Stale only when its process is gone.
    return lock


def _orphans() -> Iterator[Path]:
    """The copies whose window is no longer running, newest first."""
    for copy in sorted(folder().glob(f"[!.]*{SUFFIX}"), key=lambda path: -path.stat().st_mtime):
        lock = _lock_of(copy)
        if lock.tryLock(0):
            lock.unlock()
            yield copy


def _note_of(copy: Path) -> Path:
    """Beside a copy: the name of its document, and the project file that it belongs to."""
    return copy.with_suffix(".json")


def _origin(copy: Path) -> tuple[str, Path | None]:
    try:
        name, path = json.loads(_note_of(copy).read_text())
    except (OSError, ValueError):
        return "a surface", None
    return name, path and Path(path)


def _remove(*copies: Path) -> None:
    for copy in copies:
        for path in copy, _note_of(copy):
            if path.exists():
                path.unlink()


def recover(copy: Path, report: Report) -> Project:
    """The copy, with the result of its project file, so that saving over that file loses nothing."""
    project, (_, path) = load_project(copy, report), _origin(copy)
    with contextlib.suppress(ProjectError):
        if path and (saved := load_project(path, report)).mesh.is_like(project.mesh):
            return replace(project, flow=saved.flow, wants_flow=False)
    return project


def choose_orphan(parent: QWidget) -> Path | None:
    """Ask about each copy that a crash left, until the user opens one or puts it off."""
    for copy in _orphans():
        when = time.strftime("%Y-%m-%d at %H:%M", time.localtime(copy.stat().st_mtime))
        name, _ = _origin(copy)
        headline = f"DOTs Viewer did not close properly. Painting on {name} from {when} was not saved."
        others = Button.Discard | Button.Cancel
        answer = ask(parent, headline, "Open it again? Cancel keeps it for later.", Button.Open, others)
        if answer != Button.Discard:
            return copy if answer == Button.Open else None
        _remove(copy)
    return None


class Recovery(QObject):
    def __init__(self, parent: QObject, document: Document, notices: Notices) -> None:
        super().__init__(parent)
        self._document, self._notices, self._worker = document, notices, Worker(self, "recovery")
        self._copy = folder() / f"{uuid.uuid4().hex}{SUFFIX}"
        self._lock = _lock_of(self._copy)
        self._has_warned = False
        self._inherited: list[Path] = []
        self._timer = QTimer(self, singleShot=True, interval=_MILLISECONDS_BEHIND)
        self._timer.timeout.connect(self._update)
        document.subscribe(self._schedule, *PAINTING, "settings", "saved")

    def adopt(self, orphan: Path, project: Project) -> None:
        """Open a recovered copy, which goes once this window has one of its own."""
        self._document.open(project, _origin(orphan)[1], is_saved=False)
        self._inherited.append(orphan)

    def shut_down(self) -> None:
        """The user has saved the work, or let it go."""
        self._timer.stop()
        self._worker.close()
        _remove(self._copy, *self._inherited)
        self._lock.unlock()

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _update(self) -> None:
        if self._worker.is_running:
            self._timer.start()
        elif self._document.has_unsaved_painting:
            project = replace(self._document.project, flow=None)
            note = json.dumps([self._document.name, self._document.path and str(self._document.path)])

            def work() -> None:
                self._copy.parent.mkdir(parents=True, exist_ok=True)
                if not self._lock.isLocked():
                    self._lock.tryLock(0)
                _note_of(self._copy).write_text(note)
                save_project(project, self._copy, self._worker.check)

            self._worker.start(work, self._written)
        else:
            _remove(self._copy, *self._inherited)

    def _written(self, error: Exception | None) -> None:
        if error is None:
            _remove(*self._inherited)
        elif not isinstance(error, DotsError | OSError):
            raise error
        elif not self._has_warned:
            self._has_warned = True
            self._notices.warn(f"No copy can be kept against a crash, so save often. {error}")
