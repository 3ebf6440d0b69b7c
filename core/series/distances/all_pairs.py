"""The pairwise distances between many densities on one mesh."""

from __future__ import annotations

import inspect
import math
import os
import threading
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from itertools import combinations, product
from typing import Any, Unpack

from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import prefixed
from core.free_memory import require_bytes
from core.geometry.mesh_objects import accepts_mesh, as_surface
from core.series.distances.pair_solver import PairSolver, Run, checked_ground
from core.series.distances.table import DistanceTable, TableProgress
from core.series.inputs import labelled_densities
from core.transport.ground.walled import takes_walls
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solver import Solver, check_watchers
from core.values.density import by_ordinal

_BYTES_A_PAIR = 600
"""Of the Python objects that hold its outcome."""


@accepts_mesh
@takes_walls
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
    others: Iterable[ArrayLike] | None = None,
    obstacles: ArrayLike | None = None,
    executor: Executor | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: Callable[[TableProgress], object] | None = None,
    stop: threading.Event | None = None,
    **keywords: Unpack[KeywordSettings],
) -> DistanceTable:
    """Solve every pair of `densities` with the settings of `solve`, and keep each distance and status.

    With `others`, the pairs are each of `densities` with each of those instead.
    Either may be a DataFrame, with one in each row or in each column; the table keeps their labels.
    `executor` is any `concurrent.futures.Executor`; without one, this process solves the pairs in turn.
    `journal` is a file that records each finished pair. A later call with the same mesh, densities and
    settings reuses those. `progress` is called after each pair. Once `stop` is set, the table is returned,
    and the remaining pairs have the status "stopped".
    """
    check_watchers(progress, stop)
    solver, settings = Solver(vertices, triangles), Settings(steps, tol, theta, method, **keywords)
    return table_of(solver, densities, others, obstacles, settings, Run(executor, journal, progress, stop))


def table_of(
    solver: Solver,
    densities: Iterable[ArrayLike],
    others: Iterable[ArrayLike] | None,
    obstacles: ArrayLike | None,
    settings: Settings,
    run: Run,
) -> DistanceTable:
    rows, labels = labelled_densities(densities, solver.surface)
    with prefixed("In others"):
        columns, other_labels = ([], None) if others is None else labelled_densities(others, solver.surface)
    count = pair_count(len(rows), len(columns))
    remedy = "Give fewer, or use embed, which solves once for each."
    require_bytes(count * _BYTES_A_PAIR, f"The {count:,} pairs of {len(rows + columns):,} densities", remedy)
    named = by_ordinal(rows) | {f"{name} other": each for name, each in by_ordinal(columns).items()}
    ground = checked_ground(solver, named, obstacles, settings)

    # The pair solver numbers the others after the densities.
    offset, progress = len(rows) if columns else 0, run.progress
    if progress:
        run = run._replace(
            progress=lambda now: progress(replace(now, pair=(now.pair[0], now.pair[1] - offset)))
        )
    pairs = PairSolver(solver, ground, settings, rows + columns, run)
    wanted = (
        product(range(offset), range(offset, len(named))) if columns else combinations(range(len(rows)), 2)
    )
    outcomes = {(i, j - offset): result.outcome for (i, j), result in pairs.solve([*wanted]).items()}
    own, theirs = (tuple(each) if each else None for each in (labels, other_labels))
    name = settings.distance.name
    return DistanceTable(len(rows), outcomes, name, pairs.reused, own, len(columns) or None, theirs)


def pair_count(count: int, other_count: int) -> int:
    return count * other_count or math.comb(count, 2)


@accepts_mesh
def distances(
    vertices: ArrayLike, triangles: ArrayLike, densities: Iterable[ArrayLike], *settings: Any, **keywords: Any
) -> Floats:
    """The matrix of `distance_table`, whose arguments it takes: (K, K) for all pairs of `densities`.

    With `others`, which are L further densities, it is (K, L): from each of `densities` to each of those.
    A pair that fails or does not converge is NaN, with a warning; `distance_table` gives the reason.
    A DataFrame of densities gives a DataFrame with their labels.
    """
    table = distance_table(as_surface(vertices, triangles), densities, *settings, **keywords)
    if flawed := table.flawed:
        pair, outcome = min(flawed.items(), key=lambda each: each[1].is_converged)
        warnings.warn(
            f"{len(flawed):,} of {len(table.pairs):,} distances are NaN or uncertain ({table.summary}). "
            f"One is {pair}: {outcome.flaw} distance_table reports on each.",
            RuntimeWarning,
            stacklevel=3,
        )
    if table.labels or table.other_labels:
        frame: Any = type(densities if table.labels else keywords["others"])
        index, columns = (each and list(each) for each in (table.labels, table.column_labels))
        return frame(table.distances, index=index, columns=columns)
    return table.distances


# So that `help` lists the arguments that it passes on.
vars(distances)["__signature__"] = inspect.signature(distance_table).replace(return_annotation="Floats")
