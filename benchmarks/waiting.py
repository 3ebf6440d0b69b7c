"""Start-to-finish times of the window, a picture and a movie, against minimal pyvista scripts."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import dots_viewer as dots
from benchmarks.cases import timed
from benchmarks.report import table
from dots_viewer.export.options import MovieOptions
from dots_viewer.model.storage.gallery import examples
from tests.screen import use_private_screen

_ROUNDS = 3


def _seconds(folder: str, *arguments: str | Path) -> float:
    """Of `python -m`, with none of the user's settings, and with bytecode cached as in an installation."""
    changes = {"XDG_CONFIG_HOME": folder, "XDG_DATA_HOME": folder, "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-m", *arguments]
    return timed(
        partial(subprocess.run, command, env=os.environ | changes, check=True, stdout=subprocess.DEVNULL)
    )[0]


def _save_example(project: Path, arrays: Path) -> None:
    """The example that the window opens with, solved: as a project, and as arrays for pyvista."""
    example = dots.load_example(examples()[0].name)
    mesh, solution = example.mesh, dots.solve(example.mesh, example.initial, example.terminal, focus=False)
    dots.save_project(dots.Project.from_solution(solution, mesh), project)
    frames = [solution.density_at(time) for time in MovieOptions().times(is_loop=False)]
    np.savez(arrays, vertices=mesh.vertices, triangles=mesh.triangles, frames=frames)


def run() -> None:
    use_private_screen()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        project, arrays = Path(folder, "ours.dots"), Path(folder, "bare.npz")
        _save_example(project, arrays)
        render = "dots_viewer", "render", project, "-o"
        waits: dict[str, tuple[str | Path, ...]] = {
            "window": ("benchmarks.first_frame",),
            "picture": (*render, project.with_suffix(".png"), "--time", "0.5"),
            "movie": (*render, project.with_suffix(".mp4")),
        }
        for kind, command in waits.items():
            commands = command, ("benchmarks.bare_pyvista", kind, arrays)
            # They take turns, and the best counts, since the first round also fills the caches.
            turns = [[_seconds(folder, *each) for each in commands] for _ in range(_ROUNDS)]
            ours, bare = np.min(turns, axis=0)
            rows.append((kind, f"{ours:.2f}", f"{bare:.2f}", f"{ours / bare:.2f}"))
    table(f"Seconds of waiting (best of {_ROUNDS})", ("for", "DOTs Viewer", "bare pyvista", "ratio"), rows)
