"""The waits for the compiler; and for the window, a picture and a movie, against minimal pyvista scripts."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import dots_viewer as dots
from benchmarks.child_process import seconds_of_module
from benchmarks.report import table
from dots_viewer.export.options import MovieOptions
from dots_viewer.model.storage.gallery import examples
from tests.screen import use_private_screen

_ROUNDS = 3


def _save_example(project: Path, arrays: Path) -> None:
    """The example that the window opens with, solved: as a project, and as arrays for pyvista."""
    example = dots.load_example(examples()[0].name)
    mesh, solution = example.mesh, dots.solve(example.mesh, example.initial, example.terminal, focus=False)
    dots.save_project(dots.Project.from_solution(solution, mesh), project)
    frames = [solution.density_at(time) for time in MovieOptions().times(is_loop=False)]
    np.savez(arrays, vertices=mesh.vertices, triangles=mesh.triangles, frames=frames)


def _compiling() -> None:
    with tempfile.TemporaryDirectory() as cache:
        solve = partial(seconds_of_module, "dots_viewer", "solve", "--example", "hand", NUMBA_CACHE_DIR=cache)
        rows = [(steps, *(f"{solve('-N', steps):.1f}" for _ in range(2))) for steps in ("31", "7")]
    table("Seconds of a whole solve command, from an empty cache", ("N", "the first", "the second"), rows)


def run() -> None:
    _compiling()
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
            turns = [[seconds_of_module(*each) for each in commands] for _ in range(_ROUNDS)]
            ours, bare = np.min(turns, axis=0)
            rows.append((kind, f"{ours:.2f}", f"{bare:.2f}", f"{ours / bare:.2f}"))
    table(f"Seconds of waiting (best of {_ROUNDS})", ("for", "DOTs Viewer", "bare pyvista", "ratio"), rows)
