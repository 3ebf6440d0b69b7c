"""A solve's clock: wall time, less what its thread spent waiting for Numba's compiler."""

import threading
import time

from numba.core import event


class _Clock(threading.local, event.Listener):
    """Each thread has its own state, so one thread's compilation does not extend another's time limit."""

    _lost = _stopped_at = 0.0
    _depth = 0

    def __call__(self) -> float:
        """In seconds, from an arbitrary start."""
        return time.perf_counter() - self._lost

    def on_start(self, _: object) -> None:
        if not self._depth:
            self._stopped_at = time.perf_counter()
        self._depth += 1

    def on_end(self, _: object) -> None:
        if self._depth == 1:
            self._lost += time.perf_counter() - self._stopped_at
        self._depth = max(self._depth - 1, 0)  # The thread may have taken the lock before we listened.


work_time = _Clock()
# Not "numba:compile": a solve also waits while one of its helper threads compiles.
event.register("numba:compiler_lock", work_time)
