"""The clock of a solve. It stands still while kernels are compiled, which spares a time limit."""

import time

from numba.core import event


class _Compilations(event.Listener):
    seconds, _depth, _began = 0.0, 0, 0.0

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._began = time.perf_counter()

    def on_end(self, _: object) -> None:
        if self._depth == 1:
            self.seconds += time.perf_counter() - self._began
        self._depth = max(self._depth - 1, 0)


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def work_time() -> float:
    """In seconds, from an arbitrary start."""
    return time.perf_counter() - _compilations.seconds
