"""Solving pairs of many densities on one mesh: from the journal, in this process, or on an executor."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import SettingsError
from core.series.distances.dispatch import Dispatcher
from core.series.distances.journal import Journal
from core.series.distances.table import UNSOLVED, Pair, Result, Results, TableProgress
from core.series.distances.version import exact_version
from core.series.distances.worker import Request, Shared, solve_pair
from core.series.distances.worker_memory import memory_of_a_pair
from core.transport.ground.domain import Domain
from core.transport.input_warnings import warn_of_inputs
from core.transport.iteration.memory_estimate import require_memory
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import Settings
from core.transport.solver import Solver


class Run(NamedTuple):
    """The arguments of `distance_table` that say how its pairs are solved."""

    executor: Executor | None = None
    journal: str | os.PathLike[str] | None = None
    progress: Callable[[TableProgress], object] | None = None
    stop: threading.Event | None = None


def checked_ground(
    solver: Solver, densities: Mapping[str, Floats], obstacles: ArrayLike | None, settings: Settings
) -> Domain:
    """What would fail every pair, as a bad mesh or obstacle does, is an error now. The keys are names."""
    anywhere = reduce(np.maximum, densities.values())
    ground = solver.among(obstacles)
    TransportProblem.of(ground, anywhere, anywhere, settings).check_ground()
    warn_of_inputs(ground, densities)
    if not settings.focus:  # With it, each pair has a region of its own.
        require_memory(ground.unit, settings)
    return ground


class PairSolver:
    """Solves the pairs of one run."""

    def __init__(
        self, solver: Solver, ground: Domain, settings: Settings, densities: Sequence[Floats], run: Run
    ) -> None:
        executor, journal, progress, stop = run
        if executor is not None and not isinstance(executor, Executor):
            raise SettingsError(
                f"The executor is a {type(executor).__name__}; give a concurrent.futures.Executor, such as "
                "ProcessPoolExecutor(), or client.get_executor() for Dask."
            )
        self._solver, self._densities, self._progress = solver, densities, progress
        self._stop, self._obstacles, self._settings = stop or threading.Event(), ground.obstacles, settings
        self._dispatcher, self._journal = None, None
        if executor is not None:
            memory = memory_of_a_pair(ground.unit, settings, densities)
            shared = Shared(solver.surface, ground.obstacles, settings, exact_version(), memory)
            self._dispatcher = Dispatcher(executor, shared)
        if journal is not None:
            fingerprint = ground.fingerprinter.of(ground.obstacles, settings, *densities)
            self._journal = Journal(Path(journal), fingerprint, settings)
        self.reused = 0
        """How many pairs came from the journal."""
        self._solved, self._first_came = 0, 0.0

    def solve(
        self,
        pairs: Sequence[Pair],
        keeps_potentials: bool = False,
        later: int = 0,
    ) -> dict[Pair, Result]:
        """In the order of `pairs`. `later` pairs are still to come, which counts in the progress."""
        log, total = self._journal, self.reused + self._solved + len(pairs) + later
        found = {pair: result for pair in pairs if log and (result := log.recall(pair, keeps_potentials))}
        self.reused += len(found)

        def request(pair: Pair) -> Request:
            return Request(self._densities[pair[0]], self._densities[pair[1]], keeps_potentials)

        solve_all = self._dispatcher.results if self._dispatcher else self._in_turn
        results = solve_all([pair for pair in pairs if pair not in found], request, self._stop)
        with contextlib.closing(results):
            for pair, result in results:
                found[pair] = result
                if log:
                    log.record(pair, keeps_potentials, result)
                self._report(pair, result, total)
        return {pair: found.get(pair, UNSOLVED) for pair in pairs}

    def _report(self, pair: Pair, result: Result, total: int) -> None:
        now, since_first = time.perf_counter(), self._solved
        self._solved, self._first_came = since_first + 1, self._first_came if since_first else now
        if self._progress:
            done = self.reused + self._solved
            left = (now - self._first_came) / since_first * (total - done) if since_first else None
            self._progress(TableProgress(pair, result.outcome, done, total, left))

    def _in_turn(
        self, pairs: Sequence[Pair], request: Callable[[Pair], Request], stop: threading.Event
    ) -> Results:
        for pair in pairs:
            if stop.is_set():
                return
            yield pair, solve_pair(self._solver, request(pair), self._obstacles, self._settings, stop)
