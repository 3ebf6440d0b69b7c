"""The time of an iteration with obstacles or growth, and the iteration count of every example."""

from typing import Any

import numpy as np

import dots_viewer as dots
from benchmarks.cases import square
from benchmarks.report import table
from benchmarks.scaling import seconds_an_iteration

REPEATS = 5


def costs() -> None:
    arrays = square(5_000).arrays
    x, y = arrays[0][:, :2].T
    ground = np.where((np.abs(x - 0.5) < 0.01) & (y < 0.7), 1, 0.5 * y)
    models: dict[str, dict[str, Any]] = {
        "plain": {},
        "obstacles": {"obstacles": ground},
        "growth": {"reach": 1.0},
    }
    rows = []
    for method in "fast", "socp":
        runs = [
            [
                seconds_an_iteration(
                    dots.solve(*arrays, method=method, max_iterations=160, focus=False, sharp=False, **model)
                )
                for model in models.values()
            ]
            for _ in range(REPEATS)
        ]
        ratios = np.median(np.array(runs) / np.array(runs)[:, :1], axis=0)
        rows.append((method, *(f"{ratio:.2f}" for ratio in ratios[1:])))
    table("An iteration against a plain one (5,000 vertices)", ("method", *list(models)[1:]), rows)


def run() -> None:
    costs()
    rows = []
    for example in dots.examples():
        flow = dots.load_example(example.name).solve().required_flow()
        most = max(segment.iterations for segment in flow.segments)
        rows.append((example.name, flow.status, most, f"{flow.seconds:.2f}"))
    table("The gallery, with focus", ("example", "status", "iterations of a segment", "seconds"), rows)
