"""Time an iteration against the mesh's size and N, and the memory bandwidth that the kernels reach."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import dots_viewer as dots
from benchmarks.cases import square, timed
from benchmarks.memory import SIZES
from benchmarks.report import table
from core.parallel.team import core_count
from core.transport.discrete.poisson import Poisson


def machine_bandwidth() -> float:
    """Bytes a second of an in-place pass over 512 MB on every core, counting the read and the write."""
    parts = np.array_split(np.ones(2**27, np.float32), core_count())
    with ThreadPoolExecutor(len(parts)) as pool:
        return 2**30 / min(
            timed(lambda: list(pool.map(lambda part: np.negative(part, part), parts)))[0] for _ in range(7)
        )


def bytes_an_iteration(poisson: Poisson, triangles: int) -> int:
    """Each array once for each pass that reads or writes it: pB 3 times, vertex fields 30, the factor 2."""
    factor = poisson.factor
    entries = int(factor.starts[:, -1].sum())
    return (3 * 2 * triangles + 30 * poisson.rhs.shape[1]) * poisson.rhs[:, 0].nbytes + 2 * entries * (
        2 * 16 + 4
    )


def run() -> None:
    bandwidth, rows, first = machine_bandwidth(), [], None
    for vertices, steps in *SIZES, (150_000, 31):
        arrays = square(vertices).arrays
        solver = dots.Solver(*arrays[:2])
        history = solver.solve(*arrays[2:], steps=steps, max_iterations=200).history[2:]
        seconds = np.median(np.diff(history[:, 1]) / np.diff(history[:, 0]))
        assert solver._runner._engine
        (poisson,) = solver._runner._engine._poisson._built.values()
        rate, first = bytes_an_iteration(poisson, len(arrays[1])) / seconds, first or seconds
        rows.append(
            (
                f"{len(arrays[0]):,}",
                steps,
                f"{1000 * seconds:.2f}",
                f"{seconds / first:.1f}×",
                f"{rate / 1e9:.0f}",
                f"{rate / bandwidth:.0%}",
            )
        )
    header = "vertices", "N", "ms an iteration", "ratio", "GB/s", f"share of {bandwidth / 1e9:.0f} GB/s"
    table("Scaling on a square grid, residuals and Anderson steps included", header, rows)
