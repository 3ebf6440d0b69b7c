"""The progress output and the final reports of the solves of `distances` and `embed`."""

import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from core.errors import DotsWarning
from core.series.distances.pair_solver import Run
from core.series.distances.table import Outcome, Pair, TableProgress
from core.transport.iterate import Status
from dots_viewer.cli.running.solving import stopping_on_signals
from dots_viewer.cli.running.terminal import (
    SECONDS_BETWEEN_LINES,
    describe_duration,
    known,
    progress_bar,
    warn,
)
from dots_viewer.cli.running.workers import workers_for
from dots_viewer.model.project import Project

_FLAWS_NAMED = 5


@contextmanager
def running(
    options: Namespace,
    project: Project,
    journal: Path | None,
    pairs: int,
    advise: Callable[[TableProgress], str] = lambda now: "",
) -> Iterator[Run]:
    """The first advice that there is gets printed."""
    said = warnings.catch_warnings(action="ignore", category=DotsWarning)  # By the command, with names.
    with (
        workers_for(options, project, pairs) as executor,
        stopping_on_signals() as stop,
        _watching(advise) as watch,
        said,
    ):
        yield Run(executor, journal, watch, stop)


@contextmanager
def _watching(advise: Callable[[TableProgress], str]) -> Iterator[Callable[[TableProgress], None]]:
    """A terminal gets a bar, and a log a line a minute."""
    flawed, written_at, advice = 0, time.monotonic(), ""
    with progress_bar("Solving the first pair") as show:

        def watch(now: TableProgress) -> None:
            nonlocal flawed, written_at, advice
            flawed += not now.outcome.is_converged
            text = f"{now.done:,} of {now.total:,} pairs"
            if flawed:
                text += f", {flawed:,} without a result"
            if now.seconds_left:
                text += f", {describe_duration(now.seconds_left)} left"
            show(now.fraction, text)
            if not advice and (advice := advise(now)):
                warn(advice)
            if not sys.stderr.isatty() and time.monotonic() - written_at >= SECONDS_BETWEEN_LINES:
                written_at = time.monotonic()
                warn(text)

        yield watch


def pairs_as_json(pairs: Mapping[Pair, Outcome]) -> list[dict[str, object]]:
    return [
        {"first": i, "second": j} | {name: known(value) for name, value in outcome._asdict().items()}
        for (i, j), outcome in pairs.items()
    ]


def warn_of_flaws(
    pairs: Mapping[Pair, Outcome],
    firsts: Sequence[str],
    seconds: Sequence[str],
    report: Path | None,
    journal: Path | None,
) -> None:
    sharing: dict[str, list[Pair]] = {}
    for pair, outcome in pairs.items():
        if outcome.flaw and outcome.status != Status.STOPPED:
            sharing.setdefault(outcome.flaw, []).append(pair)
    for flaw, ((i, j), *others) in islice(sharing.items(), _FLAWS_NAMED):
        warn(f"{firsts[i]!r} to {seconds[j]!r}{f' and {len(others):,} more' if others else ''}: {flaw}")
    if len(sharing) > _FLAWS_NAMED:
        warn(f"There are more; {report or '--json'} lists every pair.")
    if journal and any(outcome.status == Status.STOPPED for outcome in pairs.values()):
        warn("Stopped. Run the same command to go on from here.")
