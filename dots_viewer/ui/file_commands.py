"""Opening and saving projects, without ever losing work unasked."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu, QWidget

from core.io.readers.mesh_file import MESH_SUFFIXES
from core.reporting import Report, part_of
from dots_viewer.model.document import Document
from dots_viewer.model.gallery import Example
from dots_viewer.model.opening import is_project, open_example, open_file
from dots_viewer.model.project import Project
from dots_viewer.model.project_file import SUFFIX, save_project
from dots_viewer.ui.dialogs.files import ask_to_open, ask_to_save
from dots_viewer.ui.dialogs.gallery import GalleryDialog
from dots_viewer.ui.dialogs.messages import Button, ask
from dots_viewer.ui.notices import Notice, Notices
from dots_viewer.ui.preparation import prepare
from dots_viewer.ui.tasks import Tasks

_RECENT, _MOST_RECENT = "recent", 8


def _recent_files() -> list[str]:
    stored = QSettings().value(_RECENT) or []
    return [stored] if isinstance(stored, str) else list(stored)


class FileCommands:
    def __init__(
        self, window: QWidget, document: Document, tasks: Tasks, notices: Notices, recent: QMenu
    ) -> None:
        self._window, self._document, self._tasks, self._notices, self._recent = (
            window,
            document,
            tasks,
            notices,
            recent,
        )
        document.follow(self._list_recent, "busy")

    def choose_file(self) -> None:
        if path := ask_to_open(self._window, "Open", "Meshes and projects", (*MESH_SUFFIXES, SUFFIX)):
            self.open(path)

    def choose_example(self) -> None:
        dialog = GalleryDialog(self._window)
        dialog.exec()
        dialog.deleteLater()
        if dialog.chosen:
            self.open_example(dialog.chosen)

    def open(self, path: Path) -> None:
        def opened(project: Project) -> None:
            self._remember(path)
            if is_project(path):
                self._document.open(project, path.absolute())
            else:
                self._open_in_present_look(project)

        self.load(path.name, partial(open_file, path), opened)

    def open_example(self, example: Example) -> None:
        self.load(example.title, lambda report: open_example(example.name), self._open_in_present_look)

    def load(self, name: str, read: Callable[[Report], Project], opened: Callable[[Project], None]) -> None:
        def work(report: Report) -> tuple[Project, Notice | None]:
            project = read(part_of(report, 0, 0.8))
            advice = prepare(project)
            report(1.0)
            return project, advice

        def done(outcome: tuple[Project, Notice | None]) -> None:
            opened(outcome[0])
            self._notices.post(outcome[1])

        self.after_asking(lambda: self._tasks.run(f"Opening {name}", work, done))

    def after_asking(self, discard: Callable[[], object]) -> None:
        """Call `discard` once the work in hand is saved, or the user has let it go."""
        if not self._document.is_modified:
            discard()
            return
        headline = f"Save the changes to {self._document.name}?"
        answer = ask(
            self._window, headline, "They are lost otherwise.", Button.Save, Button.Discard | Button.Cancel
        )
        if answer == Button.Save:
            self.save(discard)
        elif answer == Button.Discard:
            discard()

    def save(self, then: Callable[[], object] | None = None) -> None:
        if self._document.path:
            self._save_to(self._document.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], object] | None = None) -> None:
        if path := ask_to_save(
            self._window, "Save Project", self._document.stem, {SUFFIX: "DOTs Viewer project"}
        ):
            self._save_to(path, then)

    def _open_in_present_look(self, project: Project) -> None:
        self._document.open(replace(project, look=self._document.project.look))

    def _save_to(self, path: Path, then: Callable[[], object] | None) -> None:
        project = self._document.project

        def done(_: None) -> None:
            self._document.set(path=path, saved=project)
            self._remember(path)
            self._notices.say(f"Saved {path}")
            if then:
                then()

        self._tasks.run(f"Saving {path.name}", lambda report: save_project(project, path, report), done)

    def _remember(self, path: Path) -> None:
        newest = str(path.absolute())
        QSettings().setValue(
            _RECENT, [newest, *(name for name in _recent_files() if name != newest)][:_MOST_RECENT]
        )
        self._list_recent()

    def _list_recent(self) -> None:
        for old in self._recent.actions():  # Not at once: one of them may be running this.
            self._recent.removeAction(old)
            old.deleteLater()
        for name in _recent_files():
            self._recent.addAction(name.replace("&", "&&"), partial(self.open, Path(name)))
        self._recent.menuAction().setEnabled(not self._recent.isEmpty() and not self._document.busy)
