"""Independent tasks on all cores. They must spend their time in kernels, which release the GIL."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from core.parallel.team import core_count
from core.reporting import Report, silent

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def mapped(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], report: Report = silent
) -> list[_Result]:
    """The results, in order. This thread works too, and calls `report`; if that raises, no more begin."""
    waiting, results = deque(enumerate(tasks)), dict[int, _Result]()

    def take_part(report: Report) -> None:
        try:
            while True:
                try:
                    index, task = waiting.popleft()
                except IndexError:
                    return
                results[index] = work(task)
                report(len(results) / len(tasks))
        finally:
            waiting.clear()

    helpers = min(core_count(), len(tasks)) - 1
    with ThreadPoolExecutor(max(helpers, 1), "dots-task") as pool:
        futures = []
        with suppress(RuntimeError):  # At exit, or out of threads, the caller takes every task.
            for _ in range(helpers):
                futures.append(pool.submit(take_part, silent))
        take_part(report)
    for future in futures:
        future.result()
    return [results[index] for index in range(len(tasks))]
