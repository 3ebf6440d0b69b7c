"""The iterations that a warm start saves, and the latency of Stop."""

import threading
import time

import numpy as np

import dots_viewer as dots
from benchmarks.cases import Arrays, bunny, paper_case
from benchmarks.report import table


def second_solves() -> None:
    case = paper_case("armadillo")
    vertices, triangles, initial, terminal = case.arrays
    areas, first = (
        dots.Mesh(vertices, triangles).vertex_areas,
        dots.solve(*case.arrays, focus=False, sharp=False),
    )
    blob = np.maximum(
        0.1 - np.linalg.norm(vertices - vertices[0], axis=1) / np.ptp(vertices, axis=0).max(), 0
    )
    changes = {
        f"{share:.0%} of the terminal mass moved": (
            (1 - share) * terminal / (terminal @ areas) + share * blob / (blob @ areas),
            1e-4,
        )
        for share in (0.01, 0.05, 0.15)
    }
    rows = []
    for name, (edited, tol) in (changes | {"tol halved": (terminal, 5e-5)}).items():
        cold, warm = (
            dots.solve(vertices, triangles, initial, edited, tol=tol, start=start, focus=False, sharp=False)
            for start in (None, first)
        )
        rows.append(
            (name, cold.iterations, warm.iterations - (first.iterations if edited is terminal else 0))
        )
    table(f"Iterations of a second solve ({case.name})", ("change", "afresh", "from the last solution"), rows)


def delay_of_stop(arrays: Arrays, after: float) -> float:
    stop, stopped_at = threading.Event(), []

    def press_stop() -> None:
        stopped_at.append(time.perf_counter())
        stop.set()

    timer = threading.Timer(after, press_stop)
    timer.start()
    dots.solve(*arrays, stop=stop, focus=False, sharp=False)
    return time.perf_counter() - stopped_at[0]


def run() -> None:
    second_solves()
    case, moments = bunny(), (0.001, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2, 3)
    delays = [f"{delay_of_stop(case.arrays, after):.2f}" for after in moments]
    table(
        f"Seconds from Stop to the returned solution ({case.name})",
        ("stop at", *moments),
        [("delay", *delays)],
    )
