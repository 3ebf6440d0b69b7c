"""A Python worker thread, whose callbacks run on the GUI thread in order.

A Qt thread would do too, but its stack is too small for OpenBLAS on macOS.
"""

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from core.reporting import Cancelled


class Worker(QObject):
    """Runs one job at a time."""

    _called = Signal(object)

    def __init__(self, parent: QObject, name: str) -> None:
        super().__init__(parent)
        self._name = name
        self._thread: threading.Thread | None = None
        self._is_closed = False
        self.stop = threading.Event()
        """Asks the running job to end."""
        self._called.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def is_running(self) -> bool:
        return self._thread is not None

    def start(self, job: Callable[[], Any], done: Callable[[Any], object]) -> None:
        """`done` gets what the job returned, or the exception that it raised."""

        def finish(outcome: Any) -> None:
            self._join()
            done(outcome)

        def run() -> None:
            try:
                outcome = job()
            except Exception as error:
                outcome = error
            self.tell(lambda: finish(outcome))

        self.stop.clear()
        self._thread = threading.Thread(target=run, name=f"dots-{self._name}")
        self._thread.start()

    def wait(self, seconds: float) -> None:
        """For the job to end, but no longer than this."""
        if self._thread:
            self._thread.join(seconds)

    def check(self, fraction: float) -> None:
        """From the job: a `Report` that only cancels."""
        if self.stop.is_set():
            raise Cancelled

    def tell(self, news: Callable[[], object]) -> None:
        """From the job: have the window's thread call `news`."""
        self._called.emit(news)

    def close(self) -> None:
        """Stop, wait, and drop whatever news is still on its way. Quitting with a thread running aborts."""
        self._is_closed = True
        self.stop.set()
        self._join()

    def _deliver(self, news: Callable[[], object]) -> None:
        if not self._is_closed:
            news()

    def _join(self) -> None:
        if self._thread:
            self._thread.join()
        self._thread = None
