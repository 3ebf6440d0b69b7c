"""Work in a fresh process, whose memory and OpenGL state are its own."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.cases import timed


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def seconds_of_module(*arguments: str | Path, **variables: str) -> float:
    """Of `python -m`, with none of the user's settings, and with bytecode cached as in an installation."""
    with tempfile.TemporaryDirectory() as folder:
        variables |= {"XDG_CONFIG_HOME": folder, "XDG_DATA_HOME": folder, "PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, env=os.environ | variables, check=True, capture_output=True)
        return timed(partial(run, [sys.executable, "-m", *arguments]))[0]
