"""Terminal utilities of the commands: progress on standard error, and reading their options."""

import math
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from core.errors import ProjectError
from core.reporting import silent
from core.transport.results.caveats import ERROR_WORTH_A_WORD
from dots_viewer.model.project import Project
from dots_viewer.model.storage.project_file import read_project

SECONDS_BETWEEN_LINES = 60
"""Of a log, while nothing but time passes."""


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Yields `show(fraction, text=None)`. Only a terminal gets the bar."""
    if not sys.stderr.isatty():
        yield lambda fraction, text=None: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1)
        yield lambda fraction, text=None: bar.update(task, completed=fraction, description=text)


def warn(*messages: str) -> None:
    for message in messages:
        print(f"dots-viewer: {message}", file=sys.stderr)


def describe_duration(seconds: float) -> str:
    for unit, length in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{math.ceil(seconds)} s"


def given(options: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of the options that the user typed."""
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def load_solved(path: Path) -> Project:
    project = read_project(path, silent, warn)
    if project.flow is None:
        raise ProjectError(f"{path}: the project has no result yet. Run 'dots-viewer solve' on it, with -o.")
    if project.is_out_of_date:
        warn(f"{path}: the result is older than the painting or the settings. Solve again to update it.")
    elif project.flow.status != "converged":
        warn(f"{path}: the result has not converged. It stands at {project.flow.how_far}.")
    # The mesh's part of the error was told by the solve, and may take long to find again.
    elif project.flow.solver_error >= ERROR_WORTH_A_WORD and project.flow.caveat:
        warn(f"{path}: {project.flow.caveat}")
    return project


def known(value: Any) -> Any:
    """For JSON: None in place of each number that is not finite, in lists too."""
    if isinstance(value, list):
        return [*map(known, value)]
    return None if isinstance(value, float) and not math.isfinite(value) else value
