"""Traces the colours by origin, and the path of clicked mass, whenever the view lacks them."""

from PySide6.QtCore import QObject, QTimer

from core.reporting import Report, part_of
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.preparing import awaits_tracing, prepare_flow
from dots_viewer.ui.background.kernel_loader import KernelLoader
from dots_viewer.ui.background.tasks import Tasks


class Tracer(QObject):
    def __init__(self, parent: QObject, document: Document, tasks: Tasks, kernels: KernelLoader) -> None:
        super().__init__(parent)
        self._document, self._tasks, self._kernels = document, tasks, kernels
        self._is_unfinished = False
        # Later, so that a task that follows another comes first.
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._trace)
        document.follow(
            self._timer.start, *PAINTING, "look", "flow", "wants_flow", "trace", "busy", "solving"
        )

    def shut_down(self) -> None:
        self._timer.stop()

    def _trace(self) -> None:
        document, project = self._document, self._document.project
        if document.busy or document.solving:
            return
        was_cancelled, self._is_unfinished = self._is_unfinished, False
        if not awaits_tracing(project):
            return
        if was_cancelled:
            field = "density" if project.look.field == "origin" else project.look.field
            document.set(look=project.look.changed(field=field), trace=None)
            return

        def work(report: Report) -> None:
            self._kernels.wait_for("mesh tools" if project.trace else "fast", part_of(report, 0, 0))
            prepare_flow(project, report)

        self._is_unfinished = True
        self._tasks.run("Tracing the mass", work, self._finish)

    def _finish(self, _: None) -> None:
        self._is_unfinished = False
        self._document.set(trace=self._document.project.trace)  # So that the view shows what is now known.
