"""The linearised transport embedding of K densities as K vectors, by one solve for each."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Integral
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError, SettingsError, warn
from core.free_memory import require_bytes
from core.geometry.mesh_objects import accepts_mesh
from core.series.distances.pair_solver import PairSolver, Run, checked_ground
from core.series.distances.table import Pair, TableProgress
from core.series.embedding.embedding import Embedding
from core.series.embedding.points import Points
from core.series.embedding.reference import mean_density
from core.series.embedding.tangent_space import TangentSpace
from core.series.inputs import labelled_densities
from core.transport.ground.obstacles import require_open_ground, shares_under_walls
from core.transport.ground.walled import takes_walls
from core.transport.iterate import Status
from core.transport.kinds.barycentre import Barycentre
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import UNUSED_BY_AN_EMBEDDING, EmbeddingKeywords, Settings, takes_settings
from core.transport.solver import Solver, check_watchers
from core.values.density import by_ordinal, checked_density

CHECKS = 8
_SAME = 1e-5
"""Two vectors that are nearer than this share of the largest distance are of the same density."""


@accepts_mesh
@takes_walls
@takes_settings
def embed(
    vertices: ArrayLike,
    triangles: ArrayLike,
    densities: Iterable[ArrayLike],
    reference: ArrayLike | Barycentre | None = None,
    executor: Executor | None = None,
    *,
    steps: int = Settings.steps,
    tol: float = Settings.tol,
    method: str = Settings.method,
    obstacles: ArrayLike | None = None,
    checks: int = CHECKS,
    journal: str | os.PathLike[str] | None = None,
    progress: Callable[[TableProgress], object] | None = None,
    stop: threading.Event | None = None,
    **keywords: Unpack[EmbeddingKeywords],
) -> Embedding:
    """Turn each density into a vector, so that Euclidean distances approximate the transport distances.

    This is linearised optimal transport (Wang et al. 2013; Sarrazin and Schmitzer 2023). It solves from one
    `reference` to each density, and takes the velocity at the start. The reference is a density or a
    `Barycentre`; by default the mean. Then it solves `checks` pairs directly, from the nearest to the
    farthest, and measures its own error against their true distances.

    The other arguments are those of `distance_table`, but for θ and a capacity: with those, a flow does not
    keep to its first velocity. In `progress`, the reference has the number K. A density that fails or does
    not converge gets a vector of NaN, with a warning.
    """
    settings = Settings(steps, tol, method=method, **keywords)
    check_watchers(progress, stop)
    run = Run(executor, journal, progress, stop)
    return embedding_of(Solver(vertices, triangles), densities, obstacles, settings, run, reference, checks)


def embedding_of(
    solver: Solver,
    densities: Iterable[ArrayLike],
    obstacles: ArrayLike | None,
    settings: Settings,
    run: Run,
    reference: ArrayLike | Barycentre | None = None,
    checks: int = CHECKS,
) -> Embedding:
    settings = settings.without(*UNUSED_BY_AN_EMBEDDING)
    require_checks(checks)
    rows, labels = labelled_densities(densities, solver.surface)
    if (count := len(rows)) < 2:
        raise DensityError("There is only one density; give two or more.")
    ground = checked_ground(solver, by_ordinal(rows), obstacles, settings)
    reference = reference.density if isinstance(reference, Barycentre) else reference
    if reference is None:
        start = mean_density(ground, settings, rows)
    elif (start := checked_density(reference, solver.surface, "reference")).any():
        require_open_ground(shares_under_walls(ground.surface, ground.obstacles, [start])[0], "the reference")
    else:
        raise DensityError("The reference is zero on the whole surface; give it some mass, or leave it out.")
    space = TangentSpace(TransportProblem.of(ground, start, start, settings).checked())
    needed = count * (4 * (space.dimension + len(start)) + 40 * count)
    require_bytes(needed, f"The vectors of {count:,} densities", "Give fewer, or simplify the mesh.")

    pairs = PairSolver(solver, ground, replace(settings, sharp=True), [*rows, start], run)
    checks = min(checks, math.comb(count, 2))
    results = pairs.solve([(count, index) for index in range(count)], keeps_potentials=True, later=checks)
    vectors = np.full((count, space.dimension), np.nan, space.dtype)
    for vector, result in zip(vectors, results.values(), strict=True):
        if result.potential is not None:
            vector[:] = space.vector(result.potential, result.outcome.distance)
    outcomes = tuple(
        each.outcome._replace(note=each.outcome.note.replace("terminal density", "density"))
        for each in results.values()
    )
    farthest = int(np.argmax([each.distance if each.is_converged else -1 for each in outcomes]))
    points = Points(space, settings, vectors, rows, farthest)
    checked = {pair: each.outcome for pair, each in pairs.solve(_to_check(points.distances, checks)).items()}
    own_labels = tuple(labels) if labels else None
    embedding = Embedding(points, reference is not None, outcomes, checked, pairs.reused, own_labels)
    _warn_of(embedding)
    return embedding


def require_checks(checks: int) -> None:
    if not (isinstance(checks, Integral) and checks >= 0):
        raise SettingsError(f"The number of checks is {checks!r}; give a whole number from 0 up.")


def _to_check(distances: Floats, count: int) -> list[Pair]:
    """Evenly spaced in the order of their distances, from the farthest."""
    pairs = np.argwhere(np.triu(distances > _SAME * np.nanmax(distances), 1))
    pairs = pairs[np.argsort(-distances[*pairs.T], kind="stable")]
    places = np.linspace(0, len(pairs) - 1, min(count, len(pairs))).round().astype(int)
    return [(i, j) for i, j in pairs[places].tolist()]


def _warn_of(embedding: Embedding) -> None:
    outcomes = embedding.outcomes
    flawed = [k for k, each in enumerate(outcomes) if each.status not in (Status.CONVERGED, Status.STOPPED)]
    if flawed:
        first = f"The first has the index {flawed[0]}: {outcomes[flawed[0]].flaw}"
        warn(f"{len(flawed):,} of {embedding.count:,} vectors are NaN. {first}")
    if embedding.caveat:
        warn(embedding.caveat)
