"""Changing the mesh under the painting."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from core.geometry.remesh.refine import refine
from core.geometry.remesh.remeshed import Remeshed
from core.geometry.remesh.simplify import simplify
from core.reporting import Report, part_of
from dots_viewer.model import edits
from dots_viewer.model.document import Document
from dots_viewer.model.undo import Painting
from dots_viewer.ui.dialogs.messages import show_information
from dots_viewer.ui.dialogs.remesh import RemeshDialog
from dots_viewer.ui.notices import Notices
from dots_viewer.ui.preparation import prepare
from dots_viewer.ui.tasks import Tasks
from dots_viewer.ui.warmer import Warmer


class SurfaceCommands:
    def __init__(
        self, window: QWidget, document: Document, tasks: Tasks, notices: Notices, warmer: Warmer
    ) -> None:
        self._window, self._document, self._tasks, self._notices, self._warmer = (
            window,
            document,
            tasks,
            notices,
            warmer,
        )

    def refine(self) -> None:
        project = self._document.project
        if (dialog := RemeshDialog(self._window, project, refines=True)).is_confirmed():
            length = dialog.edge_length
            self._remesh("Refine", "Refining", lambda report: refine(project.mesh, length, report))

    def simplify(self) -> None:
        project = self._document.project
        if (dialog := RemeshDialog(self._window, project, refines=False)).is_confirmed():
            count = dialog.count.value()
            self._remesh("Simplify", "Simplifying", lambda report: simplify(project.mesh, count, report))

    def balance(self) -> None:
        self._document.edit("Balance", edits.balanced(self._document.painting))
        self._notices.say(
            "Each piece now has equal mass at both ends. Any that was painted at one end only is cleared."
        )

    def keep_largest(self) -> None:
        painting = self._document.painting
        self._change(
            "Keep Largest", "Dropping the smaller pieces", lambda report: edits.largest_piece(painting)
        )

    def show_report(self) -> None:
        mesh = self._document.project.mesh
        figures = f"{len(mesh.vertices):,} vertices, {len(mesh.triangles):,} triangles, area {mesh.area:.6g}."
        show_information(
            self._window, mesh.name, "\n".join([figures, "", *(mesh.report or ["Nothing needed repair."])])
        )

    def _remesh(self, name: str, title: str, remesh: Callable[[Report], Remeshed]) -> None:
        painting = self._document.painting

        def work(report: Report) -> Painting:
            self._warmer.wait_for("mesh tools", report)
            return edits.carried_over(painting, remesh(report))

        self._change(name, title, work)

    def _change(self, name: str, title: str, change: Callable[[Report], Painting]) -> None:
        project = self._document.project

        def work(report: Report) -> Painting:
            painting = change(part_of(report, 0, 0.95))
            prepare(replace(project, flow=None, **painting._asdict()))
            report(1.0)
            return painting

        def done(painting: Painting) -> None:
            self._document.edit(name, painting)
            self._notices.say(painting.mesh.report[-1])

        self._tasks.run(title, work, done)
