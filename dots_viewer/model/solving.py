"""Solving a painting, for Python, the window and the command line alike."""

import threading
from collections.abc import Callable

from core.errors import warn
from core.series.sequence import SequenceSolution
from core.series.sequence_solver import SequenceProgress, solve_segments
from core.transport.ground.obstacles import require_open_ground
from core.transport.input_warnings import warn_of_inputs
from core.transport.problem import Problem
from core.transport.settings import Settings, describe_unused
from core.transport.solver import Solver
from core.values.density import by_ordinal, checked_density
from dots_viewer.model.ground import keyframes_under_walls
from dots_viewer.model.layers import ENDS
from dots_viewer.model.painting import Painting


def solve_painting(
    painting: Painting,
    settings: Settings,
    solver: Solver,
    start: SequenceSolution | None,
    progress: Callable[[SequenceProgress], object] | None,
    stop: threading.Event | None,
) -> SequenceSolution:
    """`solver` is one for the painting's mesh."""
    return solve_segments(solver, pose(painting, settings, solver), painting.is_loop, start, progress, stop)


def pose(painting: Painting, settings: Settings, solver: Solver) -> list[Problem]:
    # The solver knows only a segment's two ends, and would call any keyframe initial or terminal.
    if painting.choice.has_keyframes:
        for role, share in zip(painting.roles.values(), keyframes_under_walls(painting), strict=True):
            require_open_ground(share, role.noun)
    return painting.kind.pose(painting.inputs(settings), solver.among(painting.obstacles))


def describe_set_aside(painting: Painting, settings: Settings) -> str:
    return describe_unused(settings, painting.kind.unused_settings, f"This {painting.kind.noun}")


def warn_of(painting: Painting, settings: Settings, solver: Solver) -> None:
    """For Python. The window and the command line say the same in words of their own."""
    if unused := describe_set_aside(painting, settings):
        warn(unused)
    count, ground = len(painting.roles), solver.among(painting.obstacles)
    named = (
        by_ordinal(painting.keyframes)
        if count > len(ENDS)
        else {name: painting[name] for name in painting.roles}
    )
    warn_of_inputs(
        ground, {name: checked_density(each, ground.surface, name) for name, each in named.items()}
    )
