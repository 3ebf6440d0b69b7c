"""Compiles or loads the kernels while the user looks around."""

import contextlib
import threading

import psutil

from core.child_process import start_python
from core.reporting import Report
from dots_viewer.model import warm_up

_NEEDED_AT_ONCE = "brush", "fast"


class KernelLoader:
    def __init__(self) -> None:
        self._ready = {stage: threading.Event() for stage in warm_up.STAGES}
        missing = [stage for stage in warm_up.STAGES if not warm_up.is_compiled(stage)]
        self._child = start_python("-m", warm_up.__name__) if missing else None
        for stage in warm_up.STAGES.keys() - missing:
            self._ready[stage].set()
        self._is_closed = False
        self._thread = threading.Thread(target=self._run, name="dots-kernels")
        self._thread.start()

    def is_ready(self, stage: str) -> bool:
        return self._ready[stage].is_set()

    def wait_for(self, stage: str, report: Report) -> None:
        while not self._ready[stage].wait(0.02):
            report(0.0)

    def close(self) -> None:
        self._is_closed = True
        if self._child:
            self._child.kill()
        self._thread.join()

    def _run(self) -> None:
        try:
            with self._child or contextlib.nullcontext():
                for line in (self._child and self._child.stdout) or _NEEDED_AT_ONCE:
                    self._load(line.strip())
        finally:
            # Should the child have failed, each kernel compiles when it is first called.
            for event in self._ready.values():
                event.set()

    def _load(self, stage: str) -> None:
        if stage in _NEEDED_AT_ONCE and not self._is_closed:
            warm_up.warm_up(stage)
        if stage in self._ready:
            self._ready[stage].set()
        if self._child and stage == _NEEDED_AT_ONCE[-1]:
            with contextlib.suppress(psutil.Error):
                psutil.Process(self._child.pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
