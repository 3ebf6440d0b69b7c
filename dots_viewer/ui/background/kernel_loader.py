"""Compiles or loads the kernels while the user looks around."""

import contextlib
import subprocess
import threading

import psutil

from core.child_process import start_python
from core.reporting import Report

_NEEDED_AT_ONCE = "brush", "fast"


class KernelLoader:
    def __init__(self) -> None:
        self._ready: set[str] = set()
        self._fractions: dict[str, float] = {}
        self._child: subprocess.Popen[str] | None = None
        self._is_closed = False
        self._change = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="dots-kernels")

    def start(self) -> None:
        """Best called once the window is drawn, which loading Numba would hold up."""
        with self._change:
            if self._thread.ident is None and not self._is_closed:
                self._thread.start()

    def is_ready(self, stage: str) -> bool:
        return stage in self._ready

    def is_compiling(self, stage: str) -> bool:
        return self._child is not None and self._is_awaited(stage)

    def wait_for(self, stage: str, report: Report) -> None:
        self.start()
        while self._is_awaited(stage):
            report(self._fractions.get(stage, 0.0))
            with self._change:
                self._change.wait(0.02)

    def close(self) -> None:
        with self._change:
            self._is_closed = True
        if self._child:
            self._child.kill()
        if self._thread.ident is not None:
            self._thread.join()

    def _is_awaited(self, stage: str) -> bool:
        """Should the child fail, the thread ends, and each kernel compiles when it is first called."""
        return stage not in self._ready and self._thread.is_alive()

    def _run(self) -> None:
        from dots_viewer.model import warm_up

        compiled = set(filter(warm_up.is_compiled, warm_up.STAGES))
        with self._change:
            self._ready |= compiled
            if compiled != set(warm_up.STAGES) and not self._is_closed:
                self._child = start_python("-m", warm_up.__name__)
        with self._child or contextlib.nullcontext():
            for line in (self._child and self._child.stdout) or (f"1 {each}" for each in _NEEDED_AT_ONCE):
                fraction, stage = line.strip().split(maxsplit=1)
                self._fractions[stage] = float(fraction)
                if float(fraction) < 1:
                    continue
                if self._child and stage == _NEEDED_AT_ONCE[-1]:
                    _give_way(self._child.pid)
                if stage in _NEEDED_AT_ONCE and not self._is_closed:
                    warm_up.warm_up(stage)
                with self._change:
                    self._ready.add(stage)
                    self._change.notify_all()


def _give_way(pid: int) -> None:
    """The later stages must not slow the first solve. Processes that it starts from now on inherit this."""
    with contextlib.suppress(psutil.Error):
        for each in (process := psutil.Process(pid)), *process.children():
            each.nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
