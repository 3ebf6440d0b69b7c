"""The way in: a flow through keyframes, solving only what an earlier flow does not already hold."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Unpack

from numpy.typing import ArrayLike

from core.errors import DensityError, SettingsError
from core.geometry.mesh_objects import accepts_mesh
from core.series.inputs import checked_densities, cross_fade
from core.series.reuse import EarlierSegments
from core.series.sequence import SequenceSolution
from core.transport.obstacles import checked_obstacles
from core.transport.progress import Progress
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solution import Solution, Status
from core.transport.solver import Solver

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
    """Carry each of `densities` to the next, and with `loop` the last back to the first.

    It takes the settings of `solve`; N and the limits apply to each segment. `start` is an earlier flow:
    a segment whose ends and settings are unchanged is reused, even if it has moved, and an unfinished one
    continues. After a stop, the segments that were not reached are cross-fades. With `compact`, the segments
    keep only φ and ρ (see `Solution.compacted`); by default they do if they would need over 100 MB.
    """
    options: dict[str, Any] = asdict(Settings(steps, tol, theta, method, **keywords)) | {
        "obstacles": obstacles
    }
    solver = Solver(vertices, triangles)
    return solve_keyframes(
        solver, densities, loop=loop, compact=compact, progress=progress, stop=stop, start=start, **options
    )


def solve_keyframes(
    solver: Solver,
    densities: Iterable[ArrayLike],
    *,
    obstacles: ArrayLike | None = None,
    loop: bool = False,
    compact: bool | None = None,
    progress: Callable[[SequenceProgress], object] | None = None,
    stop: threading.Event | None = None,
    start: SequenceSolution | Solution | None = None,
    **settings: Any,
) -> SequenceSolution:
    """Like `solve_sequence`, with a solver that may have its factorisation already."""
    keyframes, stop = checked_densities(densities, solver.surface), stop or threading.Event()
    if len(keyframes) < 2:
        raise DensityError("There is only one density; give two keyframes or more.")
    ends = list(pairwise([*keyframes, keyframes[0]] if loop else keyframes))
    levels = checked_obstacles(obstacles, len(solver.surface.vertices))
    earlier = EarlierSegments(_segments_of(start, solver), Settings(**settings), levels)
    options: dict[str, Any] = settings | {"obstacles": levels}
    found = {index: segment for index, pair in enumerate(ends) if (segment := earlier.find(*pair))}
    wanted = [
        each for each in range(len(ends)) if each not in found or found[each].status != Status.CONVERGED
    ]

    def kept(segment: Solution) -> Solution:
        size = len(ends) * sum(values.nbytes for values in segment.stored_variables.values())
        is_large = len(ends) > 1 and size > WHOLE_BYTES
        return segment.compacted() if (is_large if compact is None else compact) else segment

    def flow(segments: dict[int, Solution]) -> SequenceSolution:
        return SequenceSolution(tuple(segments[index] for index in range(len(ends))), bool(loop))

    def report(turn: int, now: Progress) -> None:
        index, fraction = wanted[turn], (turn + now.fraction) / len(wanted)
        if progress:
            progress(SequenceProgress(index, now, fraction, lambda: flow(segments | {index: now.snapshot()})))

    # The segment that is next to go on stays whole, to go on from exactly where it was.
    segments = {index: each if index in wanted[:1] else kept(each) for index, each in found.items()}
    # The later segments are posed before the first is solved, so that a bad keyframe costs no work.
    for index in wanted[1:]:
        if index not in segments:
            with _naming(index, len(ends), len(keyframes)):
                segments[index] = kept(cross_fade(solver, *ends[index], options))
    for turn, index in enumerate(wanted):
        if stop.is_set() and index in segments:
            break
        first, watch = earlier.start_for(*ends[index]), partial(report, turn) if progress else None
        solver.forget()  # Or the segment would depend on the one before.
        with _naming(index, len(ends), len(keyframes)):
            segment = solver.solve(*ends[index], **options, progress=watch, stop=stop, start=first)
        segments[index] = segment if segment.status == Status.STOPPED else kept(segment)
    solver.forget()
    return flow(segments)


@contextmanager
def _naming(index: int, segments: int, keyframes: int) -> Iterator[None]:
    try:
        yield
    except DensityError as error:
        if segments > 1:
            error.args = (f"From keyframe {index + 1} to {(index + 1) % keyframes + 1}: {error}",)
        raise


def _segments_of(start: SequenceSolution | Solution | None, solver: Solver) -> Sequence[Solution]:
    if start is None:
        return ()
    segments = start.segments if isinstance(start, SequenceSolution) else (start,)
    if not segments[0].problem.domain.surface.is_like(solver.surface):
        raise SettingsError("The start is a solution on another mesh; leave it out.")
    return segments
