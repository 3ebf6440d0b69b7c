"""Workers on this machine."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from multiprocessing.connection import Connection
from typing import Any, TypeVar

Result = TypeVar("Result")


class LocalProcesses(Executor):
    """A process pool that starts anew when a worker dies. Its workers end with it, or with this process."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._lifeline, self._our_end = multiprocessing.Pipe(duplex=False)
        self._pool = self._new_pool()

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        try:
            return self._pool.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self._pool.shutdown()
            self._pool = self._new_pool()
            return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Work that is still running is abandoned."""
        self._our_end.close()
        self._pool.shutdown(wait, cancel_futures=True)
        self._lifeline.close()

    def _new_pool(self) -> ProcessPoolExecutor:
        # A fork would copy the locks of this process's threads, and our end of the lifeline.
        context = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(self._count, context, _start_worker, (self._lifeline,))


def _start_worker(lifeline: Connection) -> None:
    def end_with_parent() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process of the terminal.
    threading.Thread(target=end_with_parent, daemon=True).start()
