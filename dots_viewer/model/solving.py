"""Solving a project, for the window and the command line alike."""

import threading
from collections.abc import Callable

from core.errors import DensityError
from core.series.sequence import SequenceSolution
from core.series.sequence_solver import SequenceProgress, pose_keyframes, solve_segments
from core.transport.solver import Solver
from dots_viewer.model.ground import shares_under_walls
from dots_viewer.model.painting import Painting, describe
from dots_viewer.model.project import Project


def _require_open_ground(painting: Painting) -> None:
    """The solver knows only a segment's two ends, and would call any keyframe initial or terminal."""
    for layer, share in zip(painting.densities, shares_under_walls(painting), strict=True):
        if share == 1 and painting.obstacles is not None:
            raise DensityError(f"All of {describe(layer)} lies under walls; erase them there, or move it.")


def solve_project(
    project: Project, solver: Solver, progress: Callable[[SequenceProgress], object], stop: threading.Event
) -> SequenceSolution:
    """It goes on from the project's result. `solver` is one for the project's mesh."""
    painting = project.painting
    _require_open_ground(painting)
    problems = pose_keyframes(
        solver, painting.keyframes, painting.is_loop, project.settings, painting.obstacles
    )
    return solve_segments(solver, problems, painting.is_loop, project.flow, progress, stop)
