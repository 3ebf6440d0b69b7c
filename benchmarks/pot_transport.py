"""W2 and the midway density with POT: a cost matrix between the supports, a plan, and its midpoints."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

import dots_viewer as dots
from benchmarks.cases import Arrays, timed
from benchmarks.heat_method import HeatMethod
from benchmarks.memory import resident_bytes
from core.arrays import Array
from core.geometry.paths.geodesic import Geodesics, SurfacePoint
from core.parallel.team import core_count
from dots_viewer.model.warm_up import warm_up

_HEAT_TIMES = 0.5, 1, 2, 4, 8, 16, 32, 64
_SMOOTHING_TIMES = 0.1, 0.3, 1, 3
_REGULARISATION = 1.5e-3
"""Of the largest cost: the least at which no entry of Sinkhorn's kernel underflows."""
_QUANTILES = 100_000
Distances = Callable[[Array], Array]
"""From some vertices to all."""


class Result(NamedTuple):
    method: str
    cost_seconds: float | None
    solve_seconds: float
    midway_seconds: float | None
    peak_bytes: int
    distance: float
    midways: list[Array]
    """Masses of the vertices at t = ½, of which the most accurate counts."""


def _fast_marching(mesh: dots.Mesh) -> Distances:
    """The brush's distances, which are slower than the heat method's and nearer to the exact ones."""
    triangle_at = np.zeros(len(mesh.vertices), int)
    triangle_at[mesh.triangles] = np.arange(len(mesh.triangles))[:, None]

    def distances(sources: Array) -> Array:
        front = Geodesics(mesh)  # One for each call, since threads cannot share it.
        points = map(SurfacePoint, triangle_at[sources], mesh.vertices[sources])
        return np.array([front.patch(point, np.inf).distances for point in points])

    return distances


def _best_heat_time(mesh: dots.Mesh, sources: Array) -> float:
    """By a trial from a few sources: thin triangles need a long time, which is less accurate elsewhere."""
    few = sources[:: len(sources) // 16 + 1]
    true = _fast_marching(mesh)(few)
    return min(_HEAT_TIMES, key=lambda time: np.linalg.norm(HeatMethod(mesh, time).distances(few) - true))


def _fill(squares: Array, distances: Distances, sources: Array) -> None:
    """On every core, as our solver is."""

    def fill(rows: Array) -> None:
        squares[rows] = distances(rows) ** 2

    batches = np.array_split(sources, core_count() * (len(sources) // 1000 + 1))
    with ThreadPoolExecutor(core_count()) as pool:
        list(pool.map(fill, filter(len, batches)))


def _midway(mesh: dots.Mesh, squares: Array, sources: Array, targets: Array, plan: Array) -> list[Array]:
    """Each pair's mass goes to the vertex nearest to its midpoint. That is spiky, so it is then smoothed."""
    # A dense plan has too many pairs to visit, so its mass is sampled at even quantiles.
    totals = plan.cumsum()
    samples = totals.searchsorted((np.arange(_QUANTILES) + 0.5) / _QUANTILES * totals[-1])
    pairs, counts = np.unique(samples, return_counts=True)
    rows, columns = np.unravel_index(pairs, plan.shape)
    middles = [
        (squares[i] + squares[j]).argmin() for i, j in zip(sources[rows], targets[columns], strict=True)
    ]
    masses = np.bincount(middles, counts / _QUANTILES, len(squares))
    return [masses, *(HeatMethod(mesh, time).diffused(masses) for time in _SMOOTHING_TIMES)]


def with_pot(arrays: Arrays, by_heat: bool) -> list[Result]:
    """The memory is that of W2 alone: the cost matrix, and the solver's peak."""
    import ot

    warm_up("brush")
    mesh, results = dots.Mesh(*arrays[:2]), []
    masses = [each * mesh.vertex_areas / (each @ mesh.vertex_areas) for each in arrays[2:]]
    masses.sort(key=np.count_nonzero)  # The costs take one sweep for each source, so these are the fewer.
    sources, targets = map(np.flatnonzero, masses)
    a, b = masses[0][sources], masses[1][targets]
    heat_time = _best_heat_time(mesh, sources) if by_heat else None
    squares = np.empty((len(mesh.vertices),) * 2)  # Only the supports' rows are ever touched.

    def cost_matrix() -> tuple[Distances, Array]:
        distances = HeatMethod(mesh, heat_time).distances if heat_time else _fast_marching(mesh)
        _fill(squares, distances, sources)
        return distances, squares[np.ix_(sources, targets)]

    cost_seconds, (distances, costs) = timed(cost_matrix)
    other_seconds, _ = timed(partial(_fill, squares, distances, np.setdiff1d(targets, sources)))
    solvers = {"emd": partial(ot.emd, a, b, costs, numItermax=10**9)}
    if not by_heat:  # The better distances are enough to show what the regularisation costs.
        reg = _REGULARISATION * costs.max()
        solvers["sinkhorn"] = partial(ot.sinkhorn, a, b, costs, reg, numItermax=10**4, stopThr=1e-5)
    for name, solver in solvers.items():
        with resident_bytes() as samples:
            solve_seconds, plan = timed(solver)
        midway_seconds, midways = timed(partial(_midway, mesh, squares, sources, targets, plan))
        method = f"POT {name}, " + (f"heat method (t = {heat_time:g})" if by_heat else "fast marching")
        seconds = cost_seconds, solve_seconds, other_seconds + midway_seconds
        size, distance = costs.nbytes + max(samples) - samples[0], float(np.sqrt(np.vdot(plan, costs)))
        results.append(Result(method, *seconds, size, distance, midways))
    return results
