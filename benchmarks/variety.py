"""Iterations and seconds on many kinds of problem at four settings, and the speed-up over the baseline."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import dots_viewer as dots
from benchmarks.baseline import seconds_per_iteration
from benchmarks.cases import Case, cortex, example, stroke, timed
from benchmarks.report import table
from core.arrays import Floats
from core.geometry.surface import Surface
from tests.shared_data import SHARED

EXAMPLES = "spiral", "trefoil"
MESHES = "spot.obj", "teapot.obj", "featuretype.STL", "Duck.glb"
SETTINGS: tuple[dict[str, Any], ...] = {"tol": 1e-3}, {"tol": 1e-4}, {"tol": 1e-5}, {"theta": 0.01}
"""The baseline is compared at the first: at the others, counting its iterations would take too long."""
MOST_ITERATIONS = 2500


def broad_map(surface: Surface, random: np.random.Generator) -> Floats:
    phases = surface.vertices @ random.normal(0, 6 / surface.scale, (3, 6)) + random.uniform(0, 6, 6)
    return np.exp(np.sin(phases).sum(axis=1) / 2)


def cases() -> Iterator[Case]:
    yield from map(example, EXAMPLES)
    yield cortex()
    if not SHARED.is_dir():
        return
    random = np.random.default_rng(0)
    for name in MESHES:
        mesh = dots.load_mesh(SHARED / "real-meshes" / name)
        for kind in stroke, broad_map:
            initial, terminal = (kind(mesh, random) * (mesh.pieces == 0) for _ in range(2))
            yield Case(f"{name}, {kind.__name__}", (mesh.vertices, mesh.triangles, initial, terminal))


def _row(name: str, vertices: str, figures: Floats, marks: list[str]) -> tuple[str, ...]:
    solves = zip(figures[:-1].reshape(-1, 2), marks, strict=False)
    cells = (f"{iterations:.0f}{mark} ({seconds:.2f})" for (iterations, seconds), mark in solves)
    return name, vertices, *cells, f"{figures[-1]:.0f}×{marks[-1]}"


def _measure(case: Case) -> tuple[Floats, list[str]]:
    """Iterations and seconds at each setting, then the speed-up; and a + for each unconverged solve."""
    solve = partial(dots.solve, *case.arrays, max_iterations=MOST_ITERATIONS, focus=False, sharp=False)
    runs = [timed(partial(solve, **each)) for each in SETTINGS]
    socp = solve(method="socp", **SETTINGS[0])  # The baseline's algorithm, so it gives the iteration count.
    speed_up = socp.iterations * seconds_per_iteration(case.arrays, count=3) / runs[0][0]
    figures = np.append([(solution.iterations, seconds) for seconds, solution in runs], speed_up)
    solutions = *(solution for _, solution in runs), socp
    return figures, ["" if each.status == "converged" else "+" for each in solutions]


def run() -> None:
    rows, logarithms = [], []
    for case in cases():
        figures, marks = _measure(case)
        rows.append(_row(case.name, f"{len(case.arrays[0]):,}", figures, marks))
        logarithms.append(np.log(figures))
    rows.append(_row("geometric mean", "", np.exp(np.mean(logarithms, axis=0)), [""] * len(SETTINGS)))
    settings = [f"{name} {value:g}" for each in SETTINGS for name, value in each.items()]
    header = "case", "vertices", *settings, f"speed-up at {settings[0]}"
    table("Iterations (seconds), and the speed-up over the baseline; + did not converge", header, rows)
