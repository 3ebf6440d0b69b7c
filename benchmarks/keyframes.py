"""The real window's memory while it solves and plays many keyframes that each cover a whole cortex."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

import dots_viewer as dots
from benchmarks.memory import resident_bytes
from benchmarks.report import table
from dots_viewer.model.project import Project
from dots_viewer.model.storage.gallery import load_example
from dots_viewer.model.storage.opening import open_files
from dots_viewer.ui.app import open_window
from dots_viewer.ui.commands import solve
from tests.dots_viewer.ui.user import wait_until
from tests.screen import keep_settings_in, use_private_screen
from tests.shared_data import SHARED

KEYFRAMES = 50
_LONGEST_WAIT = 3600


def travelling_wave(count: int) -> Project:
    """Nowhere zero, so that focus saves nothing. Without the cortex, a sheet of its size stands in."""
    path = SHARED / "brain" / "pial_left.gii.gz"
    project = open_files([path], print) if path.exists() else load_example("hills")
    along = 2 * project.mesh.vertices[:, 1] / np.ptp(project.mesh.vertices[:, 1])
    frames = (0.02 + 0.98 * np.cos(np.pi * (along - frame / 10)) ** 8 for frame in range(count))
    return project.with_painting(project.painting.with_keyframes(frames))


def measure(count: int) -> tuple[str, dict[str, tuple[int, float]]]:
    """What was solved; and for each stage, the peak of the resident bytes and the seconds."""
    stages = {}
    with tempfile.TemporaryDirectory() as folder:
        use_private_screen()
        keep_settings_in(Path(folder))
        _application = QApplication.instance() or QApplication([])
        window = open_window(travelling_wave(count))
        document = window.document

        def solve_all() -> None:
            window.commands[solve.start].trigger()
            wait_until(lambda: not document.solving, _LONGEST_WAIT)

        def play() -> None:
            window.player.go_to(0.0)
            window.player.toggle()
            wait_until(lambda: document.project.time == 1, _LONGEST_WAIT)

        def edit() -> None:
            layer, density = list(document.painting.densities.items())[count // 2]
            document.paint("Invert", layer, 1.02 - density)
            solve_all()

        def save() -> None:
            dots.save_project(document.project, Path(folder) / "wave.dots")

        for name, work in ("solve", solve_all), ("play", play), ("edit one, and solve", edit), ("save", save):
            began = time.perf_counter()
            with resident_bytes() as samples:
                work()
            stages[name] = max(samples), time.perf_counter() - began
        project = document.project
        assert project.sequence
        window.close_unasked()
    return f"{project.mesh.name} ({len(project.mesh.vertices):,} vertices), {project.sequence.status}", stages


def run() -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        case, stages = pool.submit(measure, KEYFRAMES).result()
    table(
        f"{KEYFRAMES} keyframes in the window: {case}",
        ("stage", "peak MB, whole process", "seconds"),
        [(name, f"{peak / 1e6:.0f}", f"{seconds:.1f}") for name, (peak, seconds) in stages.items()],
    )
