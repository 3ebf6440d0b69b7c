"""Long work other than solving: one task at a time, with progress and a Cancel button."""

import threading
import time
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from core.errors import DotsError
from core.reporting import Cancelled, Report
from dots_viewer.model.document import Document
from dots_viewer.ui.background.worker import Worker
from dots_viewer.ui.common.notices import Notices
from dots_viewer.ui.common.widgets import ProgressBar, button, label, row
from dots_viewer.ui.dialogs.messages import show_error

_SECONDS_BETWEEN_UPDATES = 0.05


class Tasks(QWidget):
    def __init__(self, document: Document, notices: Notices) -> None:
        super().__init__()
        self._document, self._notices, self._worker = document, notices, Worker(self, "task")
        self._title, self._bar = label(), ProgressBar()
        self._bar.setFixedWidth(180)
        self._row = row(self._title, self._bar, spacing=10)
        self.setLayout(self._row)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._afterwards: Callable[[], object] | None = None
        self.hide()

    def add_cancel_button(self, action: QAction) -> None:
        self._row.addWidget(button(action))

    def run(
        self,
        title: str,
        work: Callable[[Report], Any],
        done: Callable[[Any], object],
        expected: tuple[type[DotsError], ...] = (),
    ) -> None:
        """`done` gets the result, or an `expected` error; but nothing if the work fails or is cancelled."""
        if self._worker.is_running:
            self._notices.warn(f"{self.title} is still going. Wait for it, or cancel it.")
            return
        told_at = 0.0

        def report(fraction: float) -> None:
            nonlocal told_at
            self._worker.check(fraction)
            if time.monotonic() - told_at > _SECONDS_BETWEEN_UPDATES:
                told_at = time.monotonic()
                self._worker.tell(lambda: self._bar.show_fraction(fraction or None))

        self._notices.clear_after_edit()
        self._title.setText(title)
        self._bar.show_fraction(None)
        self.show()
        self._document.set(busy=True)
        self._worker.start(lambda: work(report), lambda outcome: self._finish(outcome, done, expected))

    @property
    def title(self) -> str:
        return self._title.text()

    @property
    def stop(self) -> threading.Event:
        """It is set when the running task is cancelled."""
        return self._worker.stop

    def cancel(self, then: Callable[[], object] | None = None) -> None:
        """`then` is called once no task is running."""
        self._worker.stop.set()
        if then and self._worker.is_running:
            self._afterwards = then
        elif then:
            QTimer.singleShot(0, self, then)

    def shut_down(self) -> None:
        self._worker.close()

    def _finish(
        self, outcome: Any, done: Callable[[Any], object], expected: tuple[type[DotsError], ...]
    ) -> None:
        self.hide()
        self._document.set(busy=False)
        if self._afterwards:
            QTimer.singleShot(0, self, self._afterwards)
            self._afterwards = None
        if isinstance(outcome, Cancelled):
            self._notices.say(f"{self.title} was cancelled. Nothing has changed.")
        elif isinstance(outcome, expected):
            done(outcome)
        elif isinstance(outcome, DotsError | MemoryError):
            show_error(self.window(), f"{self.title} failed.", str(outcome) or "The memory ran out.")
        elif isinstance(outcome, Exception):
            raise outcome
        else:
            done(outcome)
