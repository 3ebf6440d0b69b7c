"""Solving a project, for the window and the command line alike."""

import threading
from collections.abc import Callable
from dataclasses import asdict

from core.series.sequence import SequenceSolution
from core.series.sequence_solver import SequenceProgress, pose_keyframes, solve_segments
from core.transport.obstacles import require_open_ground
from core.transport.problem import Problem
from core.transport.solver import Solver
from dots_viewer.model.crowds import aim_of, require_a_pair
from dots_viewer.model.ground import keyframes_under_walls
from dots_viewer.model.painting import describe
from dots_viewer.model.project import Project


def solve_project(
    project: Project, solver: Solver, progress: Callable[[SequenceProgress], object], stop: threading.Event
) -> SequenceSolution:
    """It goes on from the project's result. `solver` is one for the project's mesh."""
    return solve_segments(
        solver, pose_project(project, solver), project.is_loop, project.flow, progress, stop
    )


def pose_project(project: Project, solver: Solver) -> list[Problem]:
    painting, settings = project.painting, project.settings
    if project.crowd:
        require_a_pair(painting)
        aim = aim_of(painting, project.crowd)
        return [solver.pose_crowd(project.initial, aim, obstacles=painting.obstacles, **asdict(settings))]
    # The solver knows only a segment's two ends, and would call any keyframe initial or terminal.
    for layer, share in zip(painting.densities, keyframes_under_walls(painting), strict=True):
        require_open_ground(share, describe(layer))
    if painting.weights:
        return [
            solver.pose_barycentre(
                painting.keyframes, painting.weights, obstacles=painting.obstacles, **asdict(settings)
            )
        ]
    return pose_keyframes(solver, painting.keyframes, painting.is_loop, settings, painting.obstacles)
