"""What the commands that solve share."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from core.transport.settings import Settings
from dots_viewer.commands.signals import handling
from dots_viewer.commands.terminal import progress_bar
from dots_viewer.model.warm_up import is_compiled, stage_for, warm_up

NOT_CONVERGED = 1
COMPILING = "Compiling, on the first run only"


def load_kernels(settings: Settings) -> None:
    stage = stage_for(settings)
    with progress_bar("Starting" if is_compiled(stage) else COMPILING):
        warm_up(stage)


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
