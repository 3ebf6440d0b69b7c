"""Handing pairs to any `Executor`, whose workers can be neither counted nor addressed, and may die.

A task carries its two densities, but the mesh only after a worker has asked for it.
"""

import itertools
import pickle
import queue
import secrets
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from typing import Any, NamedTuple

from core.errors import DotsError
from core.series.distances.table import FAILED, Outcome, Pair, Result, Results
from core.series.distances.version import other_version
from core.series.distances.worker import Reply, Request, Shared, work

_TASKS_A_WORKER = 2
"""One to run and one to wait. The spare ones also reach new workers, which then count too."""
_FEWEST_TASKS = 16
_LOSSES_BEFORE_GIVING_UP = 3
_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_PROBES = 0.05, 10


class _Task(NamedTuple):
    pair: Pair
    serial: int
    is_alone: bool


class _ExecutorLost(Exception):
    """No further pair can be solved."""

    @classmethod
    def by(cls, cause: Exception) -> "_ExecutorLost":
        return cls(f"The workers cannot be used: {cause!r}. Restore them, and run this again.")


def _unpacker() -> Callable[[bytes], Any]:
    """A Dask worker dies of a task that it cannot unpickle. This local function is sent with its code."""

    def unpack_and_call(packed: bytes) -> Any:
        try:
            function, arguments = pickle.loads(packed)
        except (ImportError, AttributeError, TypeError):
            return socket.gethostname(), NotImplemented
        return function(*arguments)

    return unpack_and_call


class Dispatcher:
    """Submits the pairs of one run to an executor, and collects their results."""

    def __init__(self, executor: Executor, shared: Shared) -> None:
        self._executor, self._shared = executor, shared
        self._run, self._serials = secrets.token_hex(16), itertools.count()
        self._running: dict[Future[Reply], _Task] = {}
        self._finished: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
        self._waiting: deque[Pair] = deque()
        self._suspects: deque[Pair] = deque()
        """Lost with a worker. Each gets one more try, alone, so that the cause takes no other with it."""
        self._sent_mesh_at: dict[str, int] = {}
        """For each worker that has asked, the serial of the last task that carried the mesh for it."""
        self._has_solved, self._losses, self._submitted_at = False, 0, time.monotonic()

    def results(
        self, pairs: Iterable[Pair], request: Callable[[Pair], Request], stop: threading.Event
    ) -> Results:
        """As they come. After a stop, only those that have already arrived."""
        self._request, self._waiting = request, deque(pairs)
        self._running, self._suspects, self._finished = {}, deque(), queue.SimpleQueue()
        try:
            while self._waiting or self._suspects or self._running:
                if not stop.is_set():
                    self._fill()
                elif self._finished.empty():
                    return
                try:
                    future = self._finished.get(timeout=_SECONDS_BETWEEN_LOOKS)
                except queue.Empty:
                    self._probe()
                    continue
                if result := self._receive(future):
                    yield self._running[future].pair, result
                del self._running[future]
        except _ExecutorLost as error:
            yield from self._remains(Result(Outcome(FAILED, note=str(error))))
        finally:
            for future in self._running:
                future.cancel()

    def _fill(self) -> None:
        if self._suspects and not self._running:
            self._submit(self._suspects[0], is_alone=True)
            self._suspects.popleft()
        if self._suspects or any(task.is_alone for task in self._running.values()):
            return
        most = max(_TASKS_A_WORKER * len(self._sent_mesh_at), _FEWEST_TASKS)
        while self._waiting and len(self._running) < most:
            self._submit(self._waiting[0])
            self._waiting.popleft()

    def _submit(self, pair: Pair, is_alone: bool = False, shared: Shared | None = None) -> int:
        serial = next(self._serials)
        future = self._call(self._run, shared, self._request(pair), serial)
        self._running[future] = _Task(pair, serial, is_alone)
        future.add_done_callback(self._finished.put)
        return serial

    def _probe(self) -> None:
        """A Dask client that has lost its scheduler leaves its futures pending, but refuses new work."""
        if time.monotonic() - self._submitted_at > _SECONDS_BETWEEN_PROBES:
            self._call(self._run, None, None, 0)

    def _call(self, *arguments: Any) -> Future[Reply]:
        self._submitted_at = time.monotonic()
        try:
            if type(self._executor).__module__.startswith("distributed."):
                return self._executor.submit(_unpacker(), pickle.dumps((work, arguments)))
            return self._executor.submit(work, *arguments)
        except Exception as error:
            raise _ExecutorLost.by(error) from error

    def _receive(self, future: Future[Reply]) -> Result | None:
        """None if the pair will be tried again."""
        task = self._running[future]
        try:
            worker, result = future.result()
        except Exception as error:
            return self._after_loss(task, error)
        if result is NotImplemented:
            result = other_version(worker, "another version of dots-viewer, or none", self._shared.version)
        if isinstance(result, DotsError):  # Tasks cannot be kept from a worker that is unfit for them.
            raise _ExecutorLost(result) if self._has_solved else result
        if result:
            self._sent_mesh_at.setdefault(worker, task.serial)
            self._has_solved = True
        elif task.serial > self._sent_mesh_at.get(worker, -1):
            self._sent_mesh_at[worker] = self._submit(task.pair, task.is_alone, self._shared)
        else:  # The mesh is on its way already.
            self._submit(task.pair, task.is_alone)
        return result

    def _after_loss(self, task: _Task, error: Exception) -> Result | None:
        if not task.is_alone:
            self._suspects.append(task.pair)
            return None
        self._losses += 1
        if self._losses >= _LOSSES_BEFORE_GIVING_UP and not self._has_solved:
            raise _ExecutorLost.by(error) from error
        return Result(Outcome(FAILED, note=f"Its worker was lost twice: {error!r}."))

    def _remains(self, failure: Result) -> Results:
        running, self._running = self._running, {}  # There may be nobody left to tell of a cancellation.
        for future, task in running.items():
            has_reply = future.done() and not future.cancelled() and not future.exception()
            result = future.result()[1] if has_reply else None
            yield task.pair, result if isinstance(result, Result) else failure
        for pair in self._suspects + self._waiting:
            yield pair, failure
