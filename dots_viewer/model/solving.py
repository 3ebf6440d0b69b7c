"""Solving a project, for the window and the command line alike."""

import threading
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from core.errors import DensityError
from core.series.sequence import SequenceSolution
from core.series.sequence_solver import SequenceProgress, solve_keyframes
from core.transport.progress import Progress
from core.transport.solver import Solver
from dots_viewer.model.ground import shares_under_walls
from dots_viewer.model.painting import Painting, describe
from dots_viewer.model.project import Project
from dots_viewer.model.segments import segments_of


def _require_open_ground(painting: Painting) -> None:
    """The solver knows only a segment's two ends, and would call any keyframe initial or terminal."""
    for layer, share in zip(painting.densities, shares_under_walls(painting), strict=True):
        if share == 1 and painting.obstacles is not None:
            raise DensityError(f"All of {describe(layer)} lies under walls; erase them there, or move it.")


def solve_project(
    project: Project, solver: Solver, watch: Callable[[SequenceProgress], object], stop: threading.Event
) -> SequenceSolution:
    """It goes on from the project's result. `solver` is one for the project's mesh."""
    painting, earlier = project.painting, project.sequence
    options: dict[str, Any] = asdict(project.settings) | {"obstacles": painting.obstacles, "stop": stop}
    if painting.is_sequence:
        _require_open_ground(painting)
        return solve_keyframes(
            solver, painting.keyframes, loop=painting.is_loop, progress=watch, start=earlier, **options
        )

    def watch_one(now: Progress) -> None:
        watch(SequenceProgress(0, now, now.fraction, lambda: SequenceSolution((now.snapshot(),))))

    # A sequence has the solver forget each segment, whereas Live wants it to remember the only one.
    start = segments_of(project)[0].solution or (earlier.segments[0] if earlier else None)
    return SequenceSolution((solver.solve(*painting.pairs[0], progress=watch_one, start=start, **options),))
