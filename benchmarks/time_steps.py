"""What the solver costs at each N on the standard cortex, and on the paper's cases, against release 0.2.0.

The machine's speed drifts, so the two take turns at short jobs. Run as a script, this is one of the two: it
does each job that it reads, and prints its figures.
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

import dots_viewer as dots

_RELEASE, _ROUNDS = "b17ba1b", 5
_STEPS = 31, 15, 7, 3
_PAPER = "hand", "airplane", "armadillo"
_TABLE = "a pair of a table, s"
Figures = dict[str, float]


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _on_the_cortex(saved: Any, steps: int) -> Figures:
    """The set-up is the time up to the first look at the residuals, less its ten iterations."""
    mesh, maps, walls = dots.Mesh(saved["vertices"], saved["triangles"]), saved["maps"], saved["walls"]
    looks, ends, began = [], [], time.perf_counter()

    def look(now: dots.Progress) -> None:
        looks.append(time.perf_counter() - began)

    dots.solve(mesh, maps[0], maps[1], steps, obstacles=walls, max_iterations=60, progress=look)
    iteration = (looks[-1] - looks[1]) / 50
    figures = {"set-up, s": looks[1] - 10 * iteration, "an iteration, ms": 1000 * iteration}
    if steps < max(_STEPS):  # The first pair also pays for the set-up, which a long table does only once.
        options: dict[str, Any] = {"obstacles": walls, "focus": True}
        dots.distance_table(
            mesh, maps, steps, 1e-3, progress=lambda _: ends.append(time.perf_counter()), **options
        )
        figures[_TABLE] = float(np.diff(ends).mean())
    return figures


def _figures(saved: Any, job: str) -> Figures:
    if job.isdigit():
        return {f"N = {job}: {name}": value for name, value in _on_the_cortex(saved, int(job)).items()}
    arrays = [saved[f"{job}_{k}"] for k in range(4)]
    return {f"{job}, s": min(_seconds(lambda: dots.solve(*arrays)) for _ in range(2))}


def run() -> None:
    from benchmarks.cases import paper_case, task_maps
    from benchmarks.checkout import ROOT, checkout, environment_for
    from benchmarks.report import table

    mesh, maps, walls = task_maps()
    arrays: dict[str, Any] = {
        f"{name}_{k}": each for name in _PAPER for k, each in enumerate(paper_case(name).arrays)
    }
    rounds: dict[str, list[tuple[float, float]]] = {}
    with checkout(_RELEASE) as old, tempfile.TemporaryDirectory() as folder:
        saved = os.fspath(Path(folder, "problems.npz"))
        np.savez(
            saved, vertices=mesh.vertices, triangles=mesh.triangles, maps=maps[:3], walls=walls, **arrays
        )
        pipes: dict[str, Any] = {
            "stdin": subprocess.PIPE,
            "stdout": subprocess.PIPE,
            "text": True,
            "bufsize": 1,
        }
        first, second = (
            subprocess.Popen([sys.executable, "-P", __file__, saved], env=environment_for(root), **pipes)
            for root in (old, ROOT)
        )
        with first, second:
            for job in [*map(str, _STEPS), *_PAPER] * (_ROUNDS + 1):
                then, now = _ask(first, job), _ask(second, job)
                for name in then:
                    rounds.setdefault(name, []).append((then[name], now[name]))
        compiling = [_compilation(environment_for(root), folder) for root in (old, ROOT, ROOT, old)]
    found = {name: np.array(pairs[1:]) for name, pairs in rounds.items()}  # The first loads the kernels.
    found["the first compilation, s"] = np.array([compiling[:2], compiling[:1:-1]])
    rows = [
        (
            name,
            *(f"{each:.3g}" for each in np.median(pairs, axis=0)),
            f"{np.median(pairs[:, 1] / pairs[:, 0]):.2f}",
        )
        for name, pairs in found.items()
    ]
    table(
        f"Medians of {_ROUNDS} rounds; {len(mesh.vertices):,} vertices", ("", "0.2.0", "now", "ratio"), rows
    )
    then, now = found[f"N = 15: {_TABLE}"].T
    gains = [
        (steps, *(f"{np.median(each / found[f'N = {steps}: {_TABLE}'][:, 1]):.2f}" for each in (now, then)))
        for steps in (7, 3)
    ]
    table("How many times faster a table is", ("N", "than at N = 15", "than 0.2.0 at N = 15"), gains)


def _ask(process: Any, job: str) -> Any:
    print(job, file=process.stdin)
    return json.loads(process.stdout.readline())


def _compilation(environment: dict[str, str], folder: str) -> float:
    command = [sys.executable, "-P", "-c", "from dots_viewer.model.warm_up import warm_up; warm_up('fast')"]
    empty_cache = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
    return _seconds(lambda: subprocess.run(command, env=environment | empty_cache, check=True))


if __name__ == "__main__":
    problems = dict(np.load(sys.argv[1]))
    for line in sys.stdin:
        print(json.dumps(_figures(problems, line.strip())), flush=True)
