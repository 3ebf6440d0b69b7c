"""The waits for the window, a picture and a movie, with warm caches, against the released program."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.cases import timed
from benchmarks.checkout import RELEASED, ROOT, checkout, environment_for
from benchmarks.report import table
from tests.screen import use_private_screen

_RENDER = "-m", "dots_viewer", "render", "hand.dots", "-o"
WAITS = {
    "the window, until the surface shows": (str(ROOT / "benchmarks" / "first_frame.py"),),
    "a picture": (*_RENDER, "hand.png", "--time", "0.5"),
    "the default movie": (*_RENDER, "hand.mp4"),
}


def _seconds(root: Path, folder: str, *arguments: str) -> tuple[float, float]:
    """On the clock, and of processor time."""
    environment = environment_for(root) | {"XDG_CONFIG_HOME": folder, "XDG_DATA_HOME": folder}
    command, before = [sys.executable, "-P", *arguments], sum(os.times()[2:4])
    run = partial(subprocess.run, command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    return timed(run)[0], sum(os.times()[2:4]) - before


def run(rounds: int = 5) -> None:
    use_private_screen()
    rows = []
    with checkout() as released, tempfile.TemporaryDirectory() as folder:
        for root in released, ROOT:
            _seconds(root, folder, "-m", "dots_viewer.model.warm_up")
        # Both draw the same file.
        _seconds(released, folder, "-m", "dots_viewer", "solve", "--example", "hand", "-o", "hand.dots")
        for name, arguments in WAITS.items():
            # They take turns, and the first round only fills the caches.
            turns = [
                [_seconds(root, folder, *arguments) for root in (released, ROOT)] for _ in range(rounds + 1)
            ]
            (then, work_then), (now, work_now) = (
                map(median, zip(*each, strict=True)) for each in zip(*turns[1:], strict=True)
            )
            work = f"{work_now / work_then:.2f}" if work_then else "unknown"
            rows.append((name, f"{then:.2f}", f"{now:.2f}", f"{now / then:.2f}", work))
    table("Seconds of waiting", ("for", RELEASED, "now", "ratio", "ratio of processor time"), rows)
