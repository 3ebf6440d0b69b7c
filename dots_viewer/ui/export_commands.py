"""Exporting from the window."""

from dataclasses import replace
from typing import Any

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from dots_viewer.model.document import Document
from dots_viewer.render.background import export_in_background
from dots_viewer.render.options import RESIDUAL_SUFFIXES
from dots_viewer.ui.dialogs.export import DataDialog, ExportDialog, FigureDialog, MovieDialog, PictureDialog
from dots_viewer.ui.dialogs.files import ask_to_save
from dots_viewer.ui.notices import Notices
from dots_viewer.ui.tasks import Tasks
from dots_viewer.ui.viewport import Viewport


class ExportCommands:
    def __init__(
        self, window: QWidget, document: Document, tasks: Tasks, notices: Notices, viewport: Viewport
    ) -> None:
        self._window, self._document, self._tasks, self._notices, self._viewport = (
            window,
            document,
            tasks,
            notices,
            viewport,
        )
        self._last: dict[str, tuple[str, dict[str, Any]]] = {}

    def movie(self) -> None:
        self._ask(MovieDialog(self._window, self._document.project.look, self._view_size))

    def picture(self) -> None:
        self._ask(PictureDialog(self._window, self._document.project.look, self._view_size))

    def figure(self) -> None:
        self._ask(FigureDialog(self._window, self._document.project.look))

    def data(self) -> None:
        self._ask(DataDialog(self._window, self._document.project.look, self._document.project.time))

    def residuals(self) -> None:
        self._export("residuals", {suffix: suffix[1:].upper() for suffix in RESIDUAL_SUFFIXES}, {}, {})

    def copy(self) -> None:
        QGuiApplication.clipboard().setImage(self._viewport.picture())
        self._notices.say("The picture is on the clipboard.")

    @property
    def _view_size(self) -> tuple[int, int]:
        size = self._viewport.size() * self._viewport.devicePixelRatioF()
        return size.width(), size.height()

    def _ask(self, dialog: ExportDialog) -> None:
        self._document.adjust("playback", playing=False)
        if dialog.kind in self._last:
            dialog.restore(*self._last[dialog.kind])
        if dialog.is_confirmed():
            suffix, options = self._last[dialog.kind] = dialog.format.value, dialog.options
            # The chosen format leads, but the suffix that is typed has the last word.
            formats = {
                each: dialog.formats[each] for each in (suffix, *dialog.formats) if bool(each) == bool(suffix)
            }
            self._export(dialog.kind, formats, options, dialog.look_changes)

    def _export(
        self, kind: str, formats: dict[str, str], options: dict[str, Any], look: dict[str, Any]
    ) -> None:
        stem = self._document.stem + (f"_{kind}" if kind in ("figure", "residuals") else "")
        path = ask_to_save(self._window, f"Export {kind.capitalize()}", stem, formats)
        if path is None:
            return
        project = self._document.project
        project = replace(project, look=replace(project.look, **look))

        def done(_: None) -> None:
            if not project.is_solved and (kind != "picture" or project.shown_flow):
                self._notices.warn(
                    f"Saved {path.name}, of a result that is out of date or not converged.", "solve"
                )
            else:
                self._notices.say(f"Saved {path}")

        self._tasks.run(
            f"Exporting {path.name}",
            lambda report: export_in_background(kind, project, path, options, report),
            done,
        )
