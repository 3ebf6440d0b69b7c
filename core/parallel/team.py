"""A thread pool that runs a kernel's stages in parallel, and synchronises without returning to Python.

A job is `stages` stages of `parts` tasks each. Every thread runs the same kernel, which claims a free
task of the current stage from a queue, its own part first so that the data stays in its cache. A thread
that waits holds no task, so it delays nobody if it loses its core. The split never depends on the number
of threads, so neither does the result. Numba's `parallel=True` is avoided because it aborts on concurrent
calls and can hang at exit.
"""

import contextlib
import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from core.arrays import Ints
from core.cgroups import cores_in_groups
from core.compiled import WIDEST, inlined, lane_width

_LINE = 8
"""Counters are this far apart, to have a cache line each."""
_SPINS_BEFORE_SLEEPING = 100_000
"""A few tenths of a millisecond. A longer wait may mean that the other thread needs this one's core."""

if sys.platform == "win32":
    _sleep, _NAP = ctypes.windll.kernel32.Sleep, 0
else:
    _sleep, _NAP = ctypes.CDLL(None).usleep, 20
_SLEEP_ADDRESS = ctypes.cast(_sleep, ctypes.c_void_p).value or 0


_is_alone = ContextVar("is_alone", default=False)


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Within the block, the calling thread's solves take no helpers."""
    token = _is_alone.set(True)
    try:
        yield
    finally:
        _is_alone.reset(token)


def core_count() -> int:
    """How many cores the calling thread may use."""
    if _is_alone.get():
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *cores_in_groups()])


class TaskQueue(NamedTuple):
    counters: Ints
    """The tasks finished; then for each part, the stages claimed."""
    stages: int
    parts: int
    home: int
    sleep_address: int


class Team:
    """The calling thread and up to `parts` − 1 helpers, for the length of a `with` block."""

    def __init__(self, parts: int) -> None:
        self.parts = parts
        self.size = min(parts, core_count())
        self.is_shared = True
        """Whether the helpers take part."""
        self.width = WIDEST
        """The lanes in a row of its jobs' fields."""
        self._pool = ThreadPoolExecutor(max(1, self.size - 1), "dots-team")

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.shutdown()

    def run(self, job: Callable[..., None], stages: int, *arguments: Any, parts: int | None = None) -> None:
        """Call `job(queue, *arguments)` on every thread, and return when all its tasks are finished."""
        parts = parts or self.parts
        queue = TaskQueue(np.zeros(_LINE * (parts + 1), np.int64), stages, parts, 0, _SLEEP_ADDRESS)
        # At exit, or out of threads, no helper starts, and the caller takes every task.
        with contextlib.suppress(RuntimeError):
            for helper in range(1, self.size if self.is_shared else 1):
                home = helper * parts // self.size
                self._pool.submit(_call, self.width, job, queue._replace(home=home), *arguments)
        _call(self.width, job, queue, *arguments)


def _call(width: int, job: Callable[..., None], *arguments: Any) -> None:
    token = lane_width.set(width)
    try:
        job(*arguments)
    finally:
        lane_width.reset(token)


def _slot(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [values[1]])


def _atomic(operation: str) -> Any:
    @intrinsic
    def update(typing: Any, counters: Any, index: Any, operand: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.atomic_rmw(
                operation, _slot(context, builder, signature, values), values[2], "acq_rel"
            )

        return types.int64(counters, types.intp, types.int64), emit

    return update


_add, _raise_to = _atomic("add"), _atomic("max")
"""Each returns the counter's old value."""


@intrinsic
def _read(typing: Any, counters: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_slot(context, builder, signature, values), "acquire", 8)

    return types.int64(counters, types.intp), emit


@intrinsic
def _nap(typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = ir.FunctionType(ir.VoidType(), [ir.IntType(32)]).as_pointer()
        builder.call(builder.inttoptr(values[0], function), [ir.IntType(32)(_NAP)])

    return types.none(types.int64), emit


@inlined
def claim(queue: TaskQueue) -> tuple[int, int]:
    """The (stage, part) to work on now; stage −1 once the whole job is finished."""
    searched, spins = -1, 0
    while True:
        stage = _read(queue.counters, 0) // queue.parts
        if stage >= queue.stages:
            return -1, 0
        if stage > searched:
            for offset in range(queue.parts):
                part = (queue.home + offset) % queue.parts
                if _raise_to(queue.counters, _LINE * (part + 1), stage + 1) == stage:
                    return stage, part
        searched, spins = stage, spins + 1
        if spins > _SPINS_BEFORE_SLEEPING:
            _nap(queue.sleep_address)


@inlined
def finish_and_claim(queue: TaskQueue) -> tuple[int, int]:
    _add(queue.counters, 0, 1)
    return claim(queue)


@inlined
def share(queue: TaskQueue, part: int, count: int) -> tuple[int, int]:
    """The start and end of the part's share of `count` items."""
    return count * part // queue.parts, count * (part + 1) // queue.parts
