"""A pool of local worker processes."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from functools import partial
from typing import Any, TypeVar

Result = TypeVar("Result")


class LocalProcesses(Executor):
    """A process pool that starts anew when a worker dies. Its workers end with it, or with this process."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._lifeline, self._our_end = multiprocessing.Pipe(duplex=False)
        self._pool = self._new_pool()

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        """The future cannot be cancelled: before Python 3.12, a pool that breaks would trip over it."""
        with _holding_back_ctrl_c():
            try:
                inner = self._pool.submit(fn, *args, **kwargs)
            except BrokenExecutor:
                self._pool.shutdown()
                self._pool = self._new_pool()
                inner = self._pool.submit(fn, *args, **kwargs)
        future: Future[Result] = Future()
        future.set_running_or_notify_cancel()
        inner.add_done_callback(partial(_pass_on, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Work that is not finished is abandoned."""
        self._our_end.close()
        self._pool.shutdown(wait)
        self._lifeline.close()

    def _new_pool(self) -> ProcessPoolExecutor:
        # A fork would copy the locks of this process's threads, and our end of the lifeline.
        context = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(self._count, context, _start_worker, (self._lifeline,))


def _pass_on(outer: Future[Result], inner: Future[Result]) -> None:
    if error := inner.exception():
        outer.set_exception(error)
    else:
        outer.set_result(inner.result())


@contextlib.contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """A worker that starts meanwhile inherits this, which covers the second before it can ignore Ctrl-C."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(lifeline: Any) -> None:  # A pipe's end has another type on Windows.
    def end_with_parent() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process of the terminal.
    threading.Thread(target=end_with_parent, daemon=True).start()
