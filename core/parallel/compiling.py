"""Compiling a stage's kernels into the cache on all cores. Running this module is one of those processes."""

import contextlib
import gc
import math
import os
import queue
import sys
import threading
import time
from collections import deque
from subprocess import Popen

from core.child_process import start_python
from core.free_memory import free_memory
from core.kernel_list import listed_kernels
from core.parallel.team import core_count
from core.reporting import Report, silent

_SECONDS_A_PROCESS = 2
"""Less work does not repay its start."""
_BYTES_A_PROCESS = 500_000_000
_SECONDS_BETWEEN_REPORTS = 0.1
_seen: set[str] = set()


def compile_ahead(stage: str, report: Report = silent) -> None:
    """What this leaves out, on one core or after any failure, compiles at its first call."""
    if stage in _seen or core_count() == 1:
        return
    listed = listed_kernels()
    lacking = [index for index, each in enumerate(listed) if stage in each.stages and not each.is_cached]
    if lacking:
        seconds = [listed[index].seconds for index in lacking]
        useful = sum(seconds) / max(*seconds, _SECONDS_A_PROCESS) + 0.75  # More would wait for the longest.
        count = int(min(core_count(), useful, free_memory() / _BYTES_A_PROCESS))
        if count > 1:
            _share_out(sorted(lacking, key=lambda index: -listed[index].seconds), count, report)
    _seen.add(stage)


def _share_out(indices: list[int], count: int, report: Report) -> None:
    listed, waiting, feeders = listed_kernels(), deque(indices), []
    began, finished = dict[int, float](), set[int]()

    def feed(child: Popen[str]) -> None:
        assert child.stdin and child.stdout
        # It is killed, since a fork of this process may hold its input open.
        with contextlib.suppress(IndexError, OSError), child, contextlib.ExitStack() as ending:
            ending.callback(child.kill)
            while True:
                began[index := waiting.popleft()] = time.monotonic()
                print(index, file=child.stdin, flush=True)
                if not child.stdout.readline():
                    break
                finished.add(index)

    def seconds_done(index: int) -> float:
        """A kernel under way comes ever nearer to its share, however slow the processor is."""
        seconds, spent = listed[index].seconds, time.monotonic() - began.get(index, math.inf)
        return seconds if index in finished else seconds * math.tanh(max(spent, 0) / seconds)

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, RuntimeError):
            for _ in range(count):
                child = start_python("-m", __name__)
                (feeder := threading.Thread(target=feed, args=[child], name="dots-compiling")).start()
                feeders.append(feeder)
                stack.callback(feeder.join), stack.callback(child.kill)
        for feeder in feeders:
            while feeder.is_alive():
                report(sum(map(seconds_done, indices)) / sum(listed[index].seconds for index in indices))
                feeder.join(_SECONDS_BETWEEN_REPORTS)


def _serve() -> None:
    """Compiles the kernels whose indices it reads. It ends with its input, even amid one of them."""
    requests = queue.SimpleQueue[int]()

    def listen() -> None:
        for line in sys.stdin:
            requests.put(int(line))
        os._exit(0)

    gc.disable()  # The compiler keeps most of what it makes, and collecting takes an eighth of its time.
    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            listed_kernels()[requests.get()].compile()
            print(flush=True)
    finally:
        os._exit(1)  # An orderly exit would wait for the input that the other thread is reading.


if __name__ == "__main__":
    _serve()
