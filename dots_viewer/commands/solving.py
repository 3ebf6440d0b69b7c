"""What the commands that solve share."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from dots_viewer.commands.signals import handling
from dots_viewer.commands.terminal import progress_bar
from dots_viewer.model.warm_up import is_compiled, warm_up

NOT_CONVERGED = 1
COMPILING = "Compiling, on the first run only"


def load_kernels(method: str) -> None:
    with progress_bar("Starting" if is_compiled(method) else COMPILING):
        warm_up(method)


@contextmanager
def stopping_on_signals() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM only stops the work, so that what it has reached is saved."""
    stop = threading.Event()

    def on_signal(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    with handling(on_signal, signal.SIGINT, signal.SIGTERM):
        yield stop
