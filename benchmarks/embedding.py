"""The accuracy of an embedding's distances, and the time and memory of a study of 600 maps."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import dots_viewer as dots
from benchmarks.cases import task_maps, timed
from benchmarks.report import table

_GROUP, _STUDY = 8, 600


def accuracy() -> None:
    (mesh, maps, walls), pairs, rows = task_maps(), np.triu_indices(_GROUP, 1), []
    for reach in None, 40:
        options: dict[str, Any] = {"tol": 1e-3, "obstacles": walls, "reach": reach, "focus": False}
        seconds, true = timed(partial(dots.distances, mesh, maps[:_GROUP], 15, **options))
        for steps in 15, 7, 3:
            found = dots.embed(mesh, maps[:_GROUP], steps=steps, **options)
            ratios, each = (
                found.distances[pairs] / true[pairs],
                np.mean([each.seconds for each in found.outcomes]),
            )
            correlation = np.corrcoef(found.distances[pairs], true[pairs])[0, 1]
            figures = f"{ratios.min():.3f} to {ratios.max():.3f}", f"{correlation:.4f}", f"{found.error:.1%}"
            rows.append((reach or "none", steps, *figures, f"{each / (seconds / len(ratios)):.2f}"))
    header = (
        "reach",
        "N",
        "over the true distance",
        "correlation",
        "its own error",
        "a map's time over a pair's",
    )
    table(f"{_GROUP} maps, against their {len(ratios)} pairs at N = 15", header, rows)


def large_study() -> None:
    """Each map is a random mixture of three. The command runs in one process, with a reach and a test."""
    (mesh, maps, walls), random = task_maps(), np.random.default_rng(0)
    mixtures = [random.dirichlet(np.ones(3)) @ random.choice(maps, 3) for _ in range(_STUDY)]
    with tempfile.TemporaryDirectory() as folder:
        dots.save_project(dots.Project(mesh, maps[0], maps[1], obstacles=walls), Path(folder, "mesh.dots"))
        for name, half in ("a", mixtures[::2]), ("b", mixtures[1::2]):
            np.save(Path(folder, name), half)
        words = "embed mesh.dots a.npy --against b.npy -N 3 --tol 1e-3 --reach 40"
        words += " -o s.npz -o s.png --p-values p.npy"
        began, peak = time.perf_counter(), 0
        command = psutil.Popen([sys.executable, "-m", "dots_viewer", *words.split()], cwd=folder)
        while command.poll() is None:
            peak = max(peak, command.memory_info().rss)
            time.sleep(0.01)
    figures = command.returncode, f"{(time.perf_counter() - began) / 60:.1f}", f"{peak / 1e6:.0f}"
    table(
        f"{_STUDY} maps of {len(mesh.vertices):,} vertices", ("exit status", "minutes", "peak MB"), [figures]
    )


def run() -> None:
    accuracy()
    large_study()
