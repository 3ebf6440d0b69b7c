"""Time an iteration against the mesh's size, N and the number of threads."""

from contextlib import nullcontext

import numpy as np

import dots_viewer as dots
from benchmarks.cases import square
from benchmarks.memory import SIZES
from benchmarks.report import table
from core.parallel.team import core_count, one_thread

REPEATS = 5


def seconds_an_iteration(solution: dots.Solution) -> float:
    """The median, residuals and Anderson steps included."""
    history = solution.history[2:]
    return float(np.median(np.diff(history[:, 1]) / np.diff(history[:, 0])))


def iterate(vertices: int, steps: int, is_alone: bool = False) -> tuple[float, dots.Solution]:
    with one_thread() if is_alone else nullcontext():
        solution = dots.solve(
            *square(vertices).arrays, steps=steps, max_iterations=160, focus=False, sharp=False
        )
    return seconds_an_iteration(solution), solution


def run() -> None:
    sizes = SIZES
    seconds = np.median([[iterate(*size)[0] for size in sizes] for _ in range(REPEATS)], axis=0)
    rows: list[tuple[object, ...]] = [
        (f"{vertices:,}", steps, f"{1000 * each:.2f}", f"{each / seconds[0]:.1f}×")
        for (vertices, steps), each in zip(sizes, seconds, strict=True)
    ]
    table("Scaling on a square grid", ("vertices", "N", "ms an iteration", "ratio"), rows)

    rows = []
    for vertices in 5_000, 50_000:
        runs = [[iterate(vertices, 15, is_alone) for is_alone in (True, False)] for _ in range(REPEATS)]
        alone, shared = np.median([[each[0] for each in pair] for pair in runs], axis=0)
        is_same = all(map(np.array_equal, *(solution.stored_variables.values() for _, solution in runs[0])))
        rows.append(
            (
                f"{vertices:,}",
                f"{1000 * alone:.2f}",
                f"{1000 * shared:.2f}",
                f"{alone / shared:.2f}×",
                is_same,
            )
        )
    header = "vertices", "ms on one core", f"on {core_count()}", "speed-up", "the same bits"
    table("An iteration at N = 15, where only space can be shared", header, rows)
