"""Many kinds of problem, against the first release in the same run."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import dots_viewer as dots
from benchmarks.cases import Arrays, Case, cortex, example, paper_case
from benchmarks.checkout import ROOT, checkout, environment_for
from benchmarks.focus import painted
from benchmarks.report import table
from core.arrays import Floats
from core.geometry.surface import Surface
from tests.shared_data import SHARED

EXAMPLES = (
    "hand",
    "airplane",
    "word",
    "gaussians",
    "spiral",
    "punctured-sphere",
    "hills",
    "trefoil",
    "cinquefoil",
)
MESHES = "spot.obj", "teapot.obj", "bunny.ply", "featuretype.STL", "Duck.glb", "fandisk_quads.off"
SETTINGS: tuple[dict[str, float], ...] = {"tol": 1e-3}, {"tol": 1e-4}, {"tol": 1e-5}, {"theta": 0.01}
MOST_ITERATIONS = 2500
Solve = Callable[[Arrays, dict[str, Any]], tuple[float, int, str, float]]


@contextmanager
def solver_of(root: Path) -> Iterator[Solve]:
    command = [sys.executable, "-P", str(ROOT / "benchmarks" / "solve_jobs.py")]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment_for(root)
    ) as child:

        def solve(arrays: Arrays, settings: dict[str, Any]) -> Any:
            assert child.stdin and child.stdout
            pickle.dump((arrays, settings), child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)

        yield solve


def stroke(surface: Surface, random: np.random.Generator) -> Floats:
    points = surface.vertices[surface.pieces == 0] / surface.scale
    start = random.choice(points)
    end = random.choice(points[np.linalg.norm(points - start, axis=1) < 0.2])
    offsets = surface.vertices[:, None] / surface.scale - np.linspace(start, end, 9)
    return (
        np.maximum(1 - (np.linalg.norm(offsets, axis=2).min(axis=1) / random.uniform(0.05, 0.12)) ** 2, 0)
        ** 2
    )


def broad_map(surface: Surface, random: np.random.Generator) -> Floats:
    phases = surface.vertices @ random.normal(0, 6 / surface.scale, (3, 6)) + random.uniform(0, 6, 6)
    return np.exp(np.sin(phases).sum(axis=1) / 2)


def cases() -> Iterator[Case]:
    yield from map(example, EXAMPLES)
    if not SHARED.is_dir():
        return
    yield from map(paper_case, ("hand", "airplane", "armadillo"))
    yield cortex()
    random = np.random.default_rng(0)
    for path in *(SHARED / "real-meshes" / name for name in MESHES), SHARED / "brain" / "pial_left.gii.gz":
        mesh = dots.load_mesh(path)
        for kind in stroke, broad_map:
            initial, terminal = (kind(mesh, random) * (mesh.pieces == 0) for _ in range(2))
            yield Case(f"{path.name}, {kind.__name__}", (mesh.vertices, mesh.triangles, initial, terminal))


def run() -> None:
    problems, rows, speed_ups = list(cases()), [], []
    with checkout() as released, solver_of(released) as then, solver_of(ROOT) as now:
        for solve in then, now:  # Both precisions are compiled before any clock runs.
            solve(
                (np.eye(3), np.array([[0, 1, 2]]), np.arange(1, 4), np.ones(3)),
                {"tol": 1e-10, "max_iterations": 3000},
            )
        for case in problems:
            pairs = [
                [solve(case.arrays, each | {"max_iterations": MOST_ITERATIONS}) for solve in (then, now)]
                for each in SETTINGS
            ]
            speed_ups.append([before[0] / after[0] for before, after in pairs])
            cells = (
                " → ".join(f"{run[1]}{'' if run[2] == 'converged' else '+'}" for run in pair)
                + f" ({ratio:.1f}×)"
                for pair, ratio in zip(pairs, speed_ups[-1], strict=True)
            )
            rows.append((case.name, *cells))
        rows.append(("geometric mean", *(f"{each:.1f}×" for each in np.exp(np.log(speed_ups).mean(axis=0)))))
        header = "case", *(f"{name} {value:g}" for each in SETTINGS for name, value in each.items())
        table("Iterations of the first release → now, and the speed-up; + did not converge", header, rows)
        title, arrays, _ = painted()
        now(problems[0].arrays, {"focus": True})
        before, after = then(arrays, {})[0], now(arrays, {"focus": True})[0]
        print(f"\n{title}: {before:.1f} s → {after:.2f} s with focus ({before / after:.0f}×).")
