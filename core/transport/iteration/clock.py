"""The clock of a solve. It stands still while kernels are compiled, which spares a time limit."""

import time

from core.compiled import announce_compilation


class _Clock:
    def __init__(self) -> None:
        self._lost = 0.0
        self._stopped_at: float | None = None

    def __call__(self) -> float:
        """In seconds, from an arbitrary start."""
        return (self._stopped_at or time.perf_counter()) - self._lost

    def hold(self, is_held: bool) -> None:
        now = time.perf_counter()
        self._lost += now - (self._stopped_at or now)
        self._stopped_at = now if is_held else None


work_time = _Clock()
announce_compilation(work_time.hold)
