"""What the solver costs at each N on the standard cortex, and on the paper's cases, against release 0.2.0.

Run as a script, it does one job with this commit or with that release, and prints its figures.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import dots_viewer as dots

_RELEASE, _ROUNDS = "b17ba1b", 3
_STEPS = 31, 15, 7, 3
_PAPER = "hand", "airplane", "armadillo"


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _on_the_cortex(saved: Any, steps: int) -> dict[str, float]:
    """The set-up is the time up to the first look at the residuals, less its ten iterations."""
    mesh, maps, walls = dots.Mesh(saved["vertices"], saved["triangles"]), saved["maps"], saved["walls"]
    hand = dots.Mesh(saved["hand_0"], saved["hand_1"])
    dots.solve(hand, saved["hand_2"], saved["hand_3"], steps, 1e-2, focus=True)  # It loads the kernels.
    process, looks = psutil.Process(), []
    before, began = process.memory_info().rss, time.perf_counter()

    def look(now: dots.Progress) -> None:
        looks.append((now.iteration, time.perf_counter() - began, process.memory_info().rss - before))

    dots.solve(mesh, maps[0], maps[1], steps, obstacles=walls, max_iterations=120, progress=look)
    (first, start, _), (last, end, size) = looks[-6], looks[-1]
    iteration = (end - start) / (last - first)
    return {
        "set-up, s": looks[-7][1] - looks[-7][0] * iteration,
        "an iteration, ms": 1000 * iteration,
        "memory while iterating, MB": size / 1e6,
        "a table of 10 pairs, s": _seconds(
            lambda: dots.distances(mesh, maps, steps, 1e-3, obstacles=walls, focus=True)
        ),
    }


def _on_the_papers_cases(saved: Any) -> dict[str, float]:
    def median(name: str) -> float:
        arrays = [saved[f"{name}_{k}"] for k in range(4)]
        return float(np.median([_seconds(lambda: dots.solve(*arrays)) for _ in range(6)][1:]))

    return {f"{name}, s": median(name) for name in _PAPER}


def _compiling() -> dict[str, float]:
    from dots_viewer.model.warm_up import warm_up

    return {"the first compilation, s": _seconds(lambda: warm_up("fast"))}


def run() -> None:
    from benchmarks.cases import paper_case, task_maps
    from benchmarks.checkout import ROOT, checkout, environment_for
    from benchmarks.report import table

    mesh, maps, walls = task_maps()
    cases = {f"{name}_{k}": each for name in _PAPER for k, each in enumerate(paper_case(name).arrays)}
    with checkout(_RELEASE) as old, tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "problems.npz")
        np.savez(saved, vertices=mesh.vertices, triangles=mesh.triangles, maps=maps[:5], walls=walls, **cases)  # type: ignore[arg-type]

        def measured(root: Path, job: str) -> dict[str, float]:
            cache = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)} if job == "compiling" else {}
            command = [sys.executable, "-P", __file__, os.fspath(saved), job]
            return json.loads(subprocess.check_output(command, env=environment_for(root) | cache))

        jobs = [*map(str, _STEPS), "paper", "compiling"]
        rounds = [{job: (measured(old, job), measured(ROOT, job)) for job in jobs} for _ in range(_ROUNDS)]
    rows = []
    for job in jobs:
        for name in rounds[0][job][0]:
            then, now = (min(each[job][side][name] for each in rounds) for side in (0, 1))
            rows.append(
                (
                    f"N = {job}: {name}" if job.isdigit() else name,
                    f"{then:.3g}",
                    f"{now:.3g}",
                    f"{now / then:.2f}",
                )
            )
    table(
        f"The best of {_ROUNDS} rounds, on {len(mesh.vertices):,} vertices",
        ("", "0.2.0", "now", "ratio"),
        rows,
    )


if __name__ == "__main__":
    problems, wanted = np.load(sys.argv[1]), sys.argv[2]
    others = {"paper": lambda: _on_the_papers_cases(problems), "compiling": _compiling}
    print(json.dumps(_on_the_cortex(problems, int(wanted)) if wanted.isdigit() else others[wanted]()))
