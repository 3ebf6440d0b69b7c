"""Time, memory and error of W2 beside POT, the Python Optimal Transport library, against exact answers."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import scipy

import dots_viewer as dots
from benchmarks.cases import Arrays, timed
from benchmarks.child_process import apart
from benchmarks.exact import exact_cases
from benchmarks.memory import resident_bytes
from benchmarks.report import table
from core.arrays import Array, Floats, Ints
from core.geometry.paths.geodesic import Geodesics, SurfacePoint
from core.parallel.team import core_count
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import Settings
from core.transport.stages import stage_for
from dots_viewer.model.warm_up import warm_up

_SETTINGS: dict[str, dict[str, Any]] = {"ours": {}, "ours, N = 7, tol 1e-3": {"steps": 7, "tol": 1e-3}}
_BATCH = 256
Lengths = Callable[[dots.Mesh, Ints, float], Floats]
"""From some vertices to all, at least as far as a limit; beyond, they may be infinite."""


def _fast_marching(mesh: dots.Mesh, sources: Ints, limit: float) -> Floats:
    triangle_at = np.zeros(len(mesh.vertices), int)
    triangle_at[mesh.triangles] = np.arange(len(mesh.triangles))[:, None]
    front, lengths = Geodesics(mesh), np.full((len(sources), len(mesh.vertices)), np.inf)
    for row, source in zip(lengths, sources, strict=True):
        np.put(row, *front.patch(SurfacePoint(triangle_at[source], mesh.vertices[source]), limit))
    return lengths


def _along_edges(mesh: dots.Mesh, sources: Ints, limit: float) -> Floats:
    graph = scipy.sparse.csr_array(
        (mesh.edge_lengths, mesh.edges.T.astype(np.int32)), (len(mesh.vertices),) * 2
    )
    return scipy.sparse.csgraph.dijkstra(graph + graph.T, indices=sources, limit=limit)


def _with_pot(arrays: Arrays, lengths: Lengths, limit: float) -> tuple[float, float, int, float, float]:
    """The seconds of the costs and of `emd`, the bytes, W2, and the plan's longest move.

    With a limit, the costs are sparse. They are found on every core, as our solver runs.
    """
    import ot

    warm_up("brush")
    mesh = dots.Mesh(*arrays[:2])
    masses = [each * mesh.vertex_areas / (each @ mesh.vertex_areas) for each in arrays[2:]]
    masses.sort(key=np.count_nonzero)  # The costs take one sweep for each source, so these are the fewer.
    sources, targets = map(np.flatnonzero, masses)

    def rows(batch: Ints) -> Any:
        squares = lengths(mesh, batch, limit).take(targets, axis=1) ** 2
        if limit == np.inf:
            return squares
        are_near = squares <= (1.0001 * limit) ** 2
        return scipy.sparse.coo_array((squares[are_near], np.nonzero(are_near)), squares.shape)

    def all_rows() -> Array:
        with ThreadPoolExecutor(core_count()) as pool:
            parts = [*pool.map(rows, np.array_split(sources, core_count() * (len(sources) // _BATCH + 1)))]
        return np.vstack(parts) if limit == np.inf else scipy.sparse.vstack(parts)

    with resident_bytes() as samples:
        set_up, costs = timed(all_rows)
        solve = partial(ot.emd, masses[0][sources], masses[1][targets], costs, numItermax=10**9, log=True)
        seconds, (plan, log) = timed(solve)
    longest = np.sqrt(costs[plan > 0].max()) if limit == np.inf else limit
    return set_up, seconds, max(samples) - samples[0], float(np.sqrt(log["cost"])), float(longest)


def _with_ours(arrays: Arrays, settings: dict[str, Any]) -> tuple[float, int, float]:
    warm_up(stage_for(Settings(**settings), TransportProblem))
    with resident_bytes() as samples:
        seconds, solution = timed(partial(dots.solve, *arrays, **settings))
    return seconds, max(samples) - samples[0], solution.distance


def run() -> None:
    rows = []
    for case, exact in exact_cases():
        found: dict[str, tuple[Any, ...]] = {}
        for name, settings in _SETTINGS.items():
            seconds, *others = apart(_with_ours, case.arrays, settings)
            found[name] = f"{seconds:.2f}", *others
        for name, lengths in ("fast marching", _fast_marching), ("along edges", _along_edges):
            # The sparse costs end at the dense plan's longest move: the least that gives the same answer.
            limit = np.inf
            for kind in "dense", "sparse":
                set_up, seconds, *others, limit = apart(_with_pot, case.arrays, lengths, limit)
                found[f"POT, {kind}, {name}"] = f"{set_up:.2f} + {seconds:.2f}", *others
        supports = " and ".join(f"{np.count_nonzero(each):,}" for each in case.arrays[2:])
        title = f"{case.name} ({len(case.arrays[0]):,}; {supports})"
        for name, (seconds, size, distance) in found.items():
            rows.append((title, name, seconds, f"{size / 1e6:.0f}", f"{distance / exact - 1:+.2%}"))
    table("Beside POT", ("case (vertices; supports)", "method", "seconds", "MB", "W2's error"), rows)
