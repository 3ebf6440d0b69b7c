"""The window's latency with Live on: from a stroke to the new flow, and stalls of the event loop."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.report import table
from dots_viewer.model.project import Project
from dots_viewer.ui.app import open_window
from dots_viewer.ui.commands.solve import live, start
from dots_viewer.ui.commands.view import play
from dots_viewer.ui.main_window import MainWindow
from tests.dots_viewer.ui.user import pause, wait_until
from tests.screen import keep_settings_in, use_private_screen

STROKES = 7


class Watch:
    """Times every frame, and every gap between ticks of a 1 ms timer less the drawing within it."""

    def __init__(self, window: MainWindow) -> None:
        self.frames: list[tuple[float, float, Project]] = []
        self.stalls: list[float] = []
        self._drawing, self._ticked = 0.0, time.perf_counter()
        self._document = window.document
        window.drawn.connect(self._count_frame)
        self._timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def _count_frame(self, seconds: float) -> None:
        self._drawing += seconds
        self.frames.append((time.perf_counter(), seconds, self._document.shown))

    def _tick(self) -> None:
        now = time.perf_counter()
        self.stalls.append(now - self._ticked - self._drawing)
        self._ticked, self._drawing = now, 0.0


def stroke(window: MainWindow, watch: Watch, height: float) -> tuple[float, ...]:
    """Seconds from the release to the first frame of the new flow, and to convergence; the worst stall."""
    canvas, document = window.viewport.canvas, window.document
    at = QPoint(canvas.width() // 2 - 30, round(canvas.height() * height))
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=at)
    for _ in range(5):
        at += QPoint(8, 0)
        QTest.mouseMove(canvas, at)
        pause(0.03)
    watch.frames.clear()
    watch.stalls.clear()
    released = time.perf_counter()
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=at)
    wait_until(lambda: not document.solving and not document.project.is_out_of_date)
    solved = time.perf_counter()
    pause(0.3)
    shown = next(
        when for when, _, project in watch.frames if project.shown_flow and not project.is_out_of_date
    )
    return (
        shown - released,
        solved - released,
        max(watch.stalls),
        max(frame[1] for frame in watch.frames),
    )


def first_solve(window: MainWindow) -> float:
    """Seconds from Solve to converged, once the user has had a moment to look at the window."""
    pause(3)
    began = time.perf_counter()
    window.commands[start].trigger()
    wait_until(lambda: window.document.project.is_solved and not window.document.solving)
    return time.perf_counter() - began


def on_the_command_line() -> float:
    """The seconds that it reports for the same solve, in a fresh process."""
    command = [sys.executable, "-m", "dots_viewer", "solve", "--example", "hand", "--json"]
    return float(json.loads(subprocess.check_output(command))["seconds"])


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        use_private_screen()
        keep_settings_in(Path(folder))
        application = QApplication([])
        window = open_window()
        in_window = first_solve(window)
        window.commands[live].trigger()
        watch = Watch(window)
        results = 1000 * np.array(
            [stroke(window, watch, height) for height in np.linspace(0.45, 0.68, STROKES)]
        )
        window.commands[play].trigger()
        del watch
        pause(1)
        began = time.process_time()
        QTimer.singleShot(2000, application.exit)
        application.exec()
        idle = (time.process_time() - began) / 2
        window.close_unasked()
    names = (
        "release to first frame of the flow",
        "release to converged",
        "longest stall, drawing aside",
        "longest frame",
    )
    rows = [
        (name, f"{np.median(column):.0f}", f"{column.max():.0f}")
        for name, column in zip(names, results.T, strict=True)
    ]
    table(
        f"Live on the gallery's hand (5,000 vertices), {STROKES} strokes", ("", "median ms", "worst ms"), rows
    )
    plain = np.median([on_the_command_line() for _ in range(3)])
    print(
        f"\nThe first solve takes {in_window:.2f} s, {in_window / plain:.1f} times that on the command line."
    )
    print(f"Idle, the window uses {idle:.1%} of a core.")
