"""The solver's set-up, iteration and distance-table times at each N, on the standard cortex."""

import time

import numpy as np

import dots_viewer as dots
from benchmarks.cases import task_maps
from benchmarks.report import table
from core.arrays import Array

_ROUNDS, _ITERATIONS = 3, 60
_STEPS = 31, 15, 7, 3


def _figures(mesh: dots.Mesh, maps: Array, walls: Array, steps: int) -> tuple[float, float, float]:
    """Seconds of set-up, milliseconds an iteration, and seconds a pair of a table."""
    looks: list[tuple[int, float]] = []
    ends, began = [], time.perf_counter()

    def look(now: dots.Progress) -> None:
        looks.append((now.iteration, time.perf_counter() - began))

    dots.solve(
        mesh,
        maps[0],
        maps[1],
        steps,
        obstacles=walls,
        max_iterations=_ITERATIONS,
        progress=look,
        focus=False,
        sharp=False,
    )
    (first, at_first), (last, at_last) = looks[1], looks[-1]
    iteration = (at_last - at_first) / (last - first)
    dots.distance_table(
        mesh,
        maps,
        steps,
        1e-3,
        obstacles=walls,
        focus=True,
        sharp=False,
        progress=lambda _: ends.append(time.perf_counter()),
    )
    # The first pair is left out: it also pays for the set-up, which a long table does only once.
    return at_first - first * iteration, 1000 * iteration, float(np.diff(ends).mean())


def run() -> None:
    mesh, maps, walls = task_maps()
    # The machine's speed drifts, so each round takes every N.
    rounds = [[_figures(mesh, maps[:3], walls, steps) for steps in _STEPS] for _ in range(_ROUNDS)]
    medians = np.median(rounds, axis=0)
    rows = [
        (steps, *(f"{each:.2f} ({each / base:.2f})" for each, base in zip(figures, medians[0], strict=True)))
        for steps, figures in zip(_STEPS, medians, strict=True)
    ]
    table(
        f"Time steps on {len(mesh.vertices):,} vertices (medians), with the ratio to N = {_STEPS[0]}",
        ("N", "set-up, s", "an iteration, ms", "a pair of a table, s"),
        rows,
    )
