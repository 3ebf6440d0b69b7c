"""The pairwise distances between many densities on one mesh."""

import math
import os
import threading
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from itertools import combinations
from typing import Any, Unpack

from numpy.typing import ArrayLike

from core.arrays import Floats
from core.free_memory import require_bytes
from core.geometry.mesh_objects import accepts_mesh, as_surface
from core.series.distances.pair_solver import PairSolver, Run, checked_ground
from core.series.distances.table import DistanceTable, TableProgress
from core.series.inputs import labelled_densities
from core.transport.ground.walled import takes_walls
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solver import Solver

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
    solver, settings = Solver(vertices, triangles), Settings(steps, tol, theta, method, **keywords)
    return table_of(solver, densities, obstacles, settings, Run(executor, journal, progress, stop))


def table_of(
    solver: Solver, densities: Iterable[ArrayLike], obstacles: ArrayLike | None, settings: Settings, run: Run
) -> DistanceTable:
    rows, labels = labelled_densities(densities, solver.surface)
    count = math.comb(len(rows), 2)
    remedy = "Give fewer, or use embed, which solves once for each."
    require_bytes(count * _BYTES_A_PAIR, f"The {count:,} pairs of {len(rows):,} densities", remedy)
    ground = checked_ground(solver, rows, obstacles, settings)
    pairs = PairSolver(solver, ground, settings, rows, run)
    results = pairs.solve(list(combinations(range(len(rows)), 2)))
    outcomes = {pair: result.outcome for pair, result in results.items()}
    own_labels = tuple(labels) if labels else None
    return DistanceTable(len(rows), outcomes, settings.distance.name, pairs.reused, own_labels)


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
        pair, outcome = min(flawed.items(), key=lambda each: each[1].is_converged)
        warnings.warn(
            f"{len(flawed):,} of {len(table.pairs):,} distances are NaN or uncertain ({table.summary}). "
            f"One is {pair}: {outcome.flaw} distance_table reports on each.",
            RuntimeWarning,
            stacklevel=3,
        )
    if table.labels:
        frame: Any = type(densities)
        return frame(table.distances, index=list(table.labels), columns=list(table.labels))
    return table.distances
