"""The steps that all solving commands share: preparation, signals, progress and the exit status."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from core.compiled import announcing_compilation
from core.series.sequence import SequenceSolution
from core.series.sequence_solver import SequenceProgress
from core.transport.input_warnings import describe_distortion
from core.transport.iterate import Status
from core.transport.iteration.memory_estimate import require_memory
from core.transport.kinds.transport import TransportProblem
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.solver import Solver
from core.transport.stages import stage_for
from dots_viewer.cli.running.signals import handling
from dots_viewer.cli.running.terminal import progress_bar, warn
from dots_viewer.model.editing.reach import describe_streaks
from dots_viewer.model.kinds.blend import weights_of
from dots_viewer.model.project import Project
from dots_viewer.model.solving import describe_set_aside, solve_painting
from dots_viewer.model.warm_up import is_compiled, warm_up

NOT_CONVERGED = 1
COMPILING = "Compiling, on the first run only"


def load_kernels(settings: Settings, problem_type: type[Problem] = TransportProblem) -> None:
    stage = stage_for(settings, problem_type)
    with progress_bar("Starting" if is_compiled(stage) else COMPILING) as show:
        warm_up(stage, show)


@contextmanager
def stopping_on_signals() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM only stops the work, so that what it has reached is saved."""
    stop = threading.Event()

    def on_signal(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    with handling(on_signal, signal.SIGINT, signal.SIGTERM):
        yield stop


def get_ready(project: Project) -> None:
    """Warn of what looks wrong, refuse what cannot fit, and load the kernels."""
    settings, unused = project.used_settings, describe_set_aside(project.painting, project.settings)
    warn(*filter(None, [describe_distortion(project.mesh), describe_streaks(project), unused]))
    if not settings.focus:  # With it, only the draft can tell how much will be solved.
        require_memory(project.mesh, settings, legs=len(weights_of(project.kind)) or 1)
    load_kernels(settings, project.kind.problem_type)


def solve_with_progress(project: Project, stop: threading.Event) -> SequenceSolution:
    with (
        progress_bar("Solving") as show,
        announcing_compilation(lambda is_on: show(None, COMPILING if is_on else "Solving")),
    ):

        def watch(progress: SequenceProgress) -> None:
            now = progress.current
            stage = "draft" if now.is_draft else f"iteration {now.iteration}"
            if project.painting.is_sequence:
                stage = f"segment {progress.index + 1} of {len(project.painting.segment_densities)}, {stage}"
            show(progress.fraction, f"{stage}, residual {now.residual:.1e}")

        solver = Solver(project.mesh)
        solved = solve_painting(project.painting, project.settings, solver, project.flow, watch, stop)
        segments = (
            each.with_error(
                stop, project.settings.time_limit, lambda done: show(done, "Estimating the error")
            )
            for each in solved.segments
        )
        return replace(solved, segments=tuple(segments))


def exit_status(solution: SequenceSolution, saved_as: Path | None) -> int:
    """With a warning, unless it has converged."""
    if solution.caveat:
        warn(solution.caveat)
    if solution.status == Status.CONVERGED:
        return 0
    if set(solution.statuses) <= {Status.CONVERGED, Status.UNCERTAIN}:
        return NOT_CONVERGED  # The caveat has given the cause and the remedy.
    remedy = f" Solve {saved_as} to go on from there." if saved_as else ""
    cause = solution.status.replace("_", " ")
    warn(f"Not converged: {cause} at {solution.how_far}.{remedy}")
    return NOT_CONVERGED
