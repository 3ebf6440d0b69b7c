"""Solving a flow through keyframes, reusing the segments that an earlier flow already holds."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from core.errors import SettingsError
from core.geometry.mesh_objects import accepts_mesh
from core.series.inputs import checked_densities
from core.series.keyframes import pose_keyframes
from core.series.sequence import SequenceSolution
from core.transport.focus.search import placeholder
from core.transport.ground.walled import takes_walls
from core.transport.input_warnings import warn_of_inputs
from core.transport.iterate import Status
from core.transport.problem import Problem
from core.transport.results.progress import Progress
from core.transport.results.solution import Solution
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solver import Solver, check_watchers, require_same_mesh
from core.values.density import by_ordinal

WHOLE_BYTES = 100e6
"""Unless told otherwise, the segments keep all their variables if together they fit in this."""


@dataclass(frozen=True)
class SequenceProgress:
    """The state of a running `solve_sequence`, which is passed to its `progress` callback."""

    index: int
    """The index of the segment that is being solved."""
    current: Progress
    """That segment's own progress."""
    fraction: float
    """The fraction done, counting only the segments that this call has to solve."""
    snapshot: Callable[[], SequenceSolution]
    """The whole flow as it stands. Call it only before the progress callback returns."""


@accepts_mesh
@takes_walls
@takes_settings
def solve_sequence(
    vertices: ArrayLike,
    triangles: ArrayLike,
    densities: Iterable[ArrayLike],
    steps: int = Settings.steps,
    tol: float = Settings.tol,
    theta: float = Settings.theta,
    method: str = Settings.method,
    *,
    obstacles: ArrayLike | None = None,
    loop: bool = False,
    compact: bool | None = None,
    progress: Callable[[SequenceProgress], object] | None = None,
    stop: threading.Event | None = None,
    start: SequenceSolution | Solution | None = None,
    **keywords: Unpack[KeywordSettings],
) -> SequenceSolution:
    """Solve the transport from each of `densities` to the next, and with `loop` from the last to the first.

    It takes the settings of `solve`; N and the limits apply to each segment. `start` is an earlier flow:
    a segment whose ends and settings are unchanged is reused, even if it has moved, and an unfinished one
    continues. After a stop, the segments that were not reached are cross-fades. With `compact`, the segments
    keep only φ and ρ (see `Solution.compacted`); by default they do if they would need over 100 MB.

    If a segment fails, as for want of memory, the error's `partial_flow` holds those that were solved.
    """
    settings, solver = Settings(steps, tol, theta, method, **keywords), Solver(vertices, triangles)
    keyframes = checked_densities(densities, solver.surface)
    problems = pose_keyframes(solver.among(obstacles), keyframes, bool(loop), settings)
    warn_of_inputs(problems[0].domain, by_ordinal(keyframes))
    return solve_segments(solver, problems, bool(loop), start, progress, stop, compact)


def solve_segments(
    solver: Solver,
    problems: Sequence[Problem],
    is_loop: bool,
    start: SequenceSolution | Solution | None,
    progress: Callable[[SequenceProgress], object] | None,
    stop: threading.Event | None,
    compact: bool | None = None,
) -> SequenceSolution:
    """Each problem in turn. An earlier segment is known by its fingerprint, wherever it stood."""
    check_watchers(progress, stop)
    stop, earlier = stop or threading.Event(), _begun_segments(start, problems[0])
    by_fingerprint = {
        each.problem.fingerprint: each.with_sharp(problems[0].settings.sharp) for each in earlier
    }
    found = [by_fingerprint.get(problem.fingerprint) for problem in problems]
    wanted = [index for index, problem in enumerate(problems) if not _is_finished(found[index], problem)]

    def kept(segment: Solution) -> Solution:
        size = len(problems) * sum(values.nbytes for values in segment.stored_variables.values())
        is_large = len(problems) * len(segment.problem.weights) > 1 and size > WHOLE_BYTES
        return segment.compacted() if (is_large if compact is None else compact) else segment

    def flow(changes: dict[int, Solution]) -> SequenceSolution:
        in_order = (segment for _, segment in sorted((segments | changes).items()))
        return SequenceSolution(tuple(in_order), is_loop, settings=problems[0].settings)

    def report(turn: int, now: Progress) -> None:
        assert progress
        index, fraction = wanted[turn], (turn + now.fraction) / len(wanted)
        progress(SequenceProgress(index, now, fraction, lambda: flow({index: now.snapshot()})))

    # The first to be solved needs no placeholder, and stays whole to go on from exactly where it was.
    segments = {index: each for index in wanted[:1] if (each := found[index])}
    for index in set(range(len(problems))) - set(wanted[:1]):
        segments[index] = kept(found[index] or placeholder(problems[index]))
    for turn, index in enumerate(wanted):
        if stop.is_set() and index in segments:
            break
        problem, watch = problems[index], partial(report, turn) if progress else None
        if turn:
            solver.forget()  # Or the segment would depend on the one before.
        try:
            first = found[index] or _nearest(earlier, problem)
            segment = solver.solve_problem(problem, progress=watch, stop=stop, start=first)
        except BaseException as error:
            vars(error)["partial_flow"] = flow({}) if turn else None
            raise
        segments[index] = segment if segment.status == Status.STOPPED else kept(segment)
    return flow({})


def _begun_segments(start: SequenceSolution | Solution | None, problem: Problem) -> list[Solution]:
    """Without the cross-fades that were never solved, and with the better of two alike last."""
    if not isinstance(start, SequenceSolution | Solution | None):
        raise SettingsError(f"start is a {type(start).__name__}; give an earlier flow.")
    segments = start.segments if isinstance(start, SequenceSolution) else [start] if start else []
    for segment in segments:
        require_same_mesh(segment, problem)
    begun = (each for each in segments if each.iterations or each.status == Status.CONVERGED)
    return sorted(begun, key=lambda each: (each.status == Status.CONVERGED, -each.residual))


def _is_finished(segment: Solution | None, problem: Problem) -> bool:
    """A result whose error is unknown has yet to be checked. Without focus the whole surface is wanted."""
    if segment is None or not segment.meets(problem.settings.tol):
        return False
    if segment.is_sharp and not segment.measured:
        return False
    return segment.solver_error < math.inf and (problem.settings.focus or segment.region_share == 1)


def _nearest(segments: Sequence[Solution], problem: Problem) -> Solution | None:
    """The one whose densities differ least. The solver judges whether it is a good start."""

    def change(segment: Solution) -> float:
        pairs = zip(segment.problem.given, problem.given, strict=True)
        return sum(np.abs(old / old.sum() - new / new.sum()).sum() for old, new in pairs)

    alike = problem.fingerprint.without_ends
    return min((s for s in segments if s.problem.fingerprint.without_ends == alike), key=change, default=None)
