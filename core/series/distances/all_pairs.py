"""The distance between each two of many densities on one mesh."""

import contextlib
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict
from functools import reduce
from itertools import combinations
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import SettingsError
from core.geometry.mesh_objects import accepts_mesh, as_surface
from core.series.distances.dispatch import Dispatcher
from core.series.distances.journal import Journal
from core.series.distances.table import UNSOLVED, DistanceTable, Outcomes, Pair, TableProgress
from core.series.distances.worker import Study, solve_pair
from core.series.inputs import by_ordinal, labelled_densities
from core.transport.doubts import warn_of_inputs
from core.transport.memory_estimate import require_memory
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solver import Solver


@accepts_mesh
@takes_settings
def distance_table(
    vertices: ArrayLike,
    triangles: ArrayLike,
    densities: Iterable[ArrayLike],
    steps: int = Settings.steps,
    tol: float = Settings.tol,
    theta: float = Settings.theta,
    method: str = Settings.method,
    *,
    obstacles: ArrayLike | None = None,
    executor: Executor | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: Callable[[TableProgress], object] | None = None,
    stop: threading.Event | None = None,
    **keywords: Unpack[KeywordSettings],
) -> DistanceTable:
    """Solve every pair of `densities` with the settings of `solve`, and keep each distance and status.

    `densities` may be a DataFrame, with one in each row or in each column; the table keeps their labels.
    `executor` is any `concurrent.futures.Executor`; without one, this process solves the pairs in turn.
    `journal` is a file that records each finished pair. A later call with the same mesh, densities and
    settings reuses those. `progress` is called after each pair. Once `stop` is set, the table is returned,
    and the remaining pairs have the status "stopped".
    """
    if executor is not None and not isinstance(executor, Executor):
        raise SettingsError(
            f"The executor is a {type(executor).__name__}; give a concurrent.futures.Executor, such as "
            "ProcessPoolExecutor(), or client.get_executor() for Dask."
        )
    solver, stop = Solver(vertices, triangles), stop or threading.Event()
    settings = Settings(steps, tol, theta, method, **keywords)
    rows, labels = labelled_densities(densities, solver.surface)
    # What would fail every pair, as a bad mesh or obstacle does, is an error now.
    anywhere = reduce(np.maximum, rows)
    ground = solver.pose(anywhere, anywhere, obstacles=obstacles, **asdict(settings)).domain
    warn_of_inputs(ground, by_ordinal(rows))
    if not settings.focus:  # With it, each pair has a region of its own.
        require_memory(ground.unit, settings)
    study, log = Study(solver.surface, asdict(settings) | {"obstacles": ground.obstacles}), None
    if journal is not None:
        log = Journal(Path(journal), ground.fingerprinter.of(ground.obstacles, settings, *rows), settings)

    pairs = list(combinations(range(len(rows)), 2))
    found = {pair: outcome for pair in pairs if log and (outcome := log.recall(pair))}
    reused, wanted = len(found), [pair for pair in pairs if pair not in found]
    if executor is None:
        outcomes = _in_turn(solver, study, rows, wanted, stop)
    else:
        outcomes = Dispatcher(executor, study, rows).outcomes(wanted, stop)
    first_came = 0.0
    with contextlib.closing(outcomes):
        for since_first, (pair, outcome) in enumerate(outcomes):
            found[pair], now = outcome, time.perf_counter()
            first_came = first_came if since_first else now
            if log:
                log.record(pair, outcome)
            if progress:
                left = (now - first_came) / since_first * (len(pairs) - len(found)) if since_first else None
                progress(TableProgress(pair, outcome, len(found), len(pairs), left))
    in_order = {pair: found.get(pair, UNSOLVED) for pair in pairs}
    return DistanceTable(
        len(rows), in_order, settings.distance_name, reused, tuple(labels) if labels else None
    )


@accepts_mesh
def distances(
    vertices: ArrayLike, triangles: ArrayLike, densities: Iterable[ArrayLike], *settings: Any, **keywords: Any
) -> Floats:
    """(K, K): the distances between all pairs of `densities`. It takes the arguments of `distance_table`.

    A pair that fails or does not converge is NaN, with a warning; `distance_table` gives the reason.
    A DataFrame of densities gives a DataFrame with their labels.
    """
    table = distance_table(as_surface(vertices, triangles), densities, *settings, **keywords)
    if flawed := table.flawed:
        pair, outcome = next(iter(flawed.items()))
        warnings.warn(
            f"{len(flawed):,} of {len(table.pairs):,} distances are NaN or uncertain ({table.summary}). "
            f"The first is {pair}: {outcome.flaw} distance_table reports on each.",
            RuntimeWarning,
            stacklevel=3,
        )
    if table.labels:
        frame: Any = type(densities)
        return frame(table.distances, index=list(table.labels), columns=list(table.labels))
    return table.distances


def _in_turn(
    solver: Solver, study: Study, densities: Sequence[Floats], pairs: Iterable[Pair], stop: threading.Event
) -> Outcomes:
    for i, j in pairs:
        if stop.is_set():
            return
        yield (i, j), solve_pair(solver, densities[i], densities[j], study.options, stop)
