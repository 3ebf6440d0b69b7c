"""Both methods against the NumPy baseline, from arrays to solution, at N = 31 and tol 1e-4."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import dots_viewer as dots
from benchmarks.baseline import seconds_per_iteration
from benchmarks.cases import Case, paper_case, timed
from benchmarks.report import table
from tests.reference.residual import residuals

REPEATS = {"fast": 5, "socp": 2}


def rows_of(case: Case) -> Iterator[tuple[str, ...]]:
    """Runs of the baseline and of the solver take turns, so that both meet the same machine."""
    baselines = []
    solves: dict[str, list[tuple[float, Any]]] = {method: [] for method in REPEATS}
    for repeat in range(max(REPEATS.values())):
        baselines.append(seconds_per_iteration(case.arrays, count=8))
        for method, runs in solves.items():
            if repeat < REPEATS[method]:
                runs.append(timed(partial(dots.solve, *case.arrays, method=method, focus=False, sharp=False)))
    iterations = case.paper_iterations or solves["socp"][0][1].iterations
    baseline = np.median(baselines) * iterations
    for method, runs in solves.items():
        seconds, solution = np.median([run[0] for run in runs]), runs[0][1]
        yield (
            case.name,
            method,
            f"{solution.iterations} ({iterations})",
            f"{seconds:.2f}",
            f"{baseline:.0f}",
            f"{baseline / seconds:.0f}×",
            f"{residuals(*case.arrays, **solution.kkt())['max']:.1e}",
            f"{solution.distance / case.distance - 1:+.3%}" if case.distance else "",
        )


def run() -> None:
    rows = [row for name in ("hand", "airplane", "armadillo") for row in rows_of(paper_case(name))]
    header = (
        "case",
        "method",
        "iterations (paper)",
        "seconds",
        "baseline s",
        "speed-up",
        "η_dot",
        "W2 against the authors'",
    )
    table("Speed (medians)", header, rows)
    speed_ups = [float(row[5].rstrip("×")) for row in rows if row[1] == "fast"]
    print(f"\nThe geometric mean for fast is {np.exp(np.log(speed_ups).mean()):.0f}×.")
