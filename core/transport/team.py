"""Threads that share the stages of a kernel without returning to Python.

A job is `stages` stages of `parts` tasks each. Every thread runs the same kernel, which claims the
next task from a board and waits until the stage before it is complete. The split never depends on
the number of threads, so neither does the result. Numba's `parallel=True` is avoided because it
aborts on concurrent calls and can hang at exit.
"""

import contextlib
import ctypes
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from core.arrays import Ints
from core.compiled import inlined

_CLAIMED, _FINISHED, _TASKS, _PARTS, _YIELD = 0, 8, 16, 17, 18  # The counters have a cache line each.
_SPINS_BEFORE_YIELDING = 2000

if sys.platform == "win32":
    _yield_processor = ctypes.windll.kernel32.SwitchToThread
else:
    _yield_processor = ctypes.CDLL(None).sched_yield
_YIELD_ADDRESS = ctypes.cast(_yield_processor, ctypes.c_void_p).value


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Team:
    """The calling thread and up to `parts` − 1 helpers, for the length of a `with` block."""

    def __init__(self, parts: int) -> None:
        self.parts = parts
        self.size = min(parts, core_count())
        self._pool = ThreadPoolExecutor(max(1, self.size - 1), "dots-team")

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.shutdown()

    def run(self, job: Callable[..., None], stages: int, *arguments: Any, parts: int | None = None) -> None:
        """Call `job(board, *arguments)` on every thread, and return when all its tasks are finished."""
        parts = parts or self.parts
        board = np.zeros(_YIELD + 1, np.int64)
        board[_TASKS:] = stages * parts, parts, _YIELD_ADDRESS
        # At exit, or out of threads, no helper starts, and the caller takes every task.
        with contextlib.suppress(RuntimeError):
            for _ in range(self.size - 1):
                self._pool.submit(job, board, *arguments)
        job(board, *arguments)


def _slot(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [values[1]])


@intrinsic
def _increment(typing: Any, board: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        slot = _slot(context, builder, signature, values)
        return builder.atomic_rmw("add", slot, ir.IntType(64)(1), "acq_rel")

    return types.int64(board, types.intp), emit


@intrinsic
def _read(typing: Any, board: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_slot(context, builder, signature, values), "acquire", 8)

    return types.int64(board, types.intp), emit


@intrinsic
def _call(typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.call(builder.inttoptr(values[0], ir.FunctionType(ir.IntType(32), []).as_pointer()), [])

    return types.none(types.int64), emit


@inlined
def claim(board: Ints) -> tuple[int, int]:
    """The (stage, part) to work on now; stage −1 once the whole job is finished."""
    task = _increment(board, _CLAIMED)
    stage, part = divmod(task, board[_PARTS])
    spins = 0
    while _read(board, _FINISHED) < min(task - part, board[_TASKS]):
        spins += 1
        if spins > _SPINS_BEFORE_YIELDING:
            _call(board[_YIELD])
    return (stage if task < board[_TASKS] else -1), part


@inlined
def finish_and_claim(board: Ints) -> tuple[int, int]:
    _increment(board, _FINISHED)
    return claim(board)


@inlined
def share(board: Ints, part: int, count: int) -> tuple[int, int]:
    """The start and end of the part's share of `count` items."""
    return count * part // board[_PARTS], count * (part + 1) // board[_PARTS]
