"""Estimates an error that takes further solves, while the flow plays. Nothing waits for it."""

from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer

from core.reporting import Cancelled
from core.transport.settings import Settings
from dots_viewer.model.document import Document
from dots_viewer.model.flow import Flow
from dots_viewer.ui.background.kernel_loader import KernelLoader
from dots_viewer.ui.background.worker import Worker

_MILLISECONDS_AT_REST = 200
"""The first frames come first, and with Live the next stroke."""


class ErrorFinder(QObject):
    def __init__(self, parent: QObject, document: Document, kernels: KernelLoader) -> None:
        super().__init__(parent)
        self._document, self._kernels, self._worker = document, kernels, Worker(self, "error")
        self._flow: Flow | None = None
        """The one that is being worked on, or has failed."""
        self._timer = QTimer(self, singleShot=True, interval=_MILLISECONDS_AT_REST)
        self._timer.timeout.connect(self._start)
        document.follow(self._follow, "flow", "solving")

    def shut_down(self) -> None:
        self._timer.stop()
        self._worker.close()

    def _follow(self) -> None:
        document, flow = self._document, self._document.project.flow
        if document.solving or flow is not self._flow:
            self._flow = None
            self._worker.stop.set()
        if flow and flow.awaits_error and not document.solving:
            self._timer.start()

    def _start(self) -> None:
        flow = self._document.project.flow
        if flow and flow is not self._flow and not (self._document.solving or self._worker.is_running):
            self._flow = flow
            self._worker.start(partial(self._work, flow), partial(self._finish, flow))

    def _work(self, flow: Flow) -> None:
        from core.transport.stages import stage_for  # It loads Numba.

        self._kernels.wait_for(stage_for(Settings(), type(flow.segments[0].problem)), self._worker.check)
        flow.find_error(self._worker.check)

    def _finish(self, flow: Flow, outcome: Any) -> None:
        if flow is self._document.project.flow and not flow.awaits_error:
            self._document.set(flow=flow)  # So that the panel and the hint show what is now known.
        self._follow()
        if isinstance(outcome, Exception) and not isinstance(outcome, Cancelled):
            raise outcome
