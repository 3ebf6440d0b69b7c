"""The way in: a flow through keyframes, solving only what an earlier flow does not already hold."""

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Unpack

from numpy.typing import ArrayLike

from core.errors import DensityError, SettingsError
from core.geometry.mesh_objects import accepts_mesh
from core.series.inputs import checked_densities, cross_fade, trial
from core.series.reuse import EarlierSegments
from core.series.sequence import SequenceSolution
from core.transport.progress import Progress
from core.transport.settings import KeywordSettings, Settings, takes_settings
from core.transport.solution import Solution, Status
from core.transport.solver import Solver

WHOLE_BYTES = 100e6
"""Unless told otherwise, the segments keep all their variables if together they fit in this."""


@dataclass(frozen=True)
class SequenceProgress:
    """What a sequence tells its watcher."""

    index: int
    """Of the segment that is being solved."""
    current: Progress
    """Of that segment."""
    fraction: float
    """Of the segments that this call has to solve."""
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

    It takes what `solve` takes, and N and the limits hold for each segment. `start` is an earlier flow:
    a segment whose ends and settings are unchanged is kept, wherever it now stands, and an unfinished one
    goes on. After a stop, the segments that were not reached are cross-fades. With `compact`, the segments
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
    loop: bool = False,
    compact: bool | None = None,
    progress: Callable[[SequenceProgress], object] | None = None,
    stop: threading.Event | None = None,
    start: SequenceSolution | Solution | None = None,
    **options: Any,
) -> SequenceSolution:
    """Like `solve_sequence`, with a solver that may have its factorisation already."""
    keyframes, stop = checked_densities(densities, solver.surface), stop or threading.Event()
    if len(keyframes) < 2:
        raise DensityError("There is only one density; give two keyframes or more.")
    ends = list(pairwise([*keyframes, keyframes[0]] if loop else keyframes))
    earlier = EarlierSegments(_segments_of(start, solver), like=trial(solver, keyframes, options))

    def kept(segment: Solution) -> Solution:
        is_large = len(ends) > 1 and len(ends) * sum(each.nbytes for each in segment.variables) > WHOLE_BYTES
        return segment.compacted() if (is_large if compact is None else compact) else segment

    # Every segment is posed before any is solved, so that a bad keyframe costs no work.
    segments: list[Solution] = []
    for index, pair in enumerate(ends):
        try:
            segment = earlier.find(*pair) or cross_fade(solver, *pair, options)
        except DensityError as error:
            error.args = (f"From keyframe {index + 1} to {(index + 1) % len(keyframes) + 1}: {error}",)
            raise
        is_next_to_go_on = segment.status == Status.STOPPED and all(map(_is_converged, segments))
        segments.append(
            segment if segment.is_compact or (is_next_to_go_on and segment.iterations) else kept(segment)
        )

    def report(turn: int, now: Progress) -> None:
        def snapshot() -> SequenceSolution:
            return SequenceSolution((*segments[:index], now.snapshot(), *segments[index + 1 :]), bool(loop))

        index = wanted[turn]
        if progress:
            progress(SequenceProgress(index, now, (turn + now.fraction) / len(wanted), snapshot))

    wanted = [index for index, segment in enumerate(segments) if not _is_converged(segment)]
    for turn, index in enumerate(wanted):
        if stop.is_set():
            break
        first, watch = earlier.start_for(*ends[index]), partial(report, turn) if progress else None
        segment = solver.solve(*ends[index], **options, progress=watch, stop=stop, start=first)
        solver.forget()
        # The one that was stopped stays whole, to go on from exactly there.
        segments[index] = segment if segment.status == Status.STOPPED else kept(segment)
    return SequenceSolution(tuple(segments), bool(loop))


def _is_converged(segment: Solution) -> bool:
    return segment.status == Status.CONVERGED


def _segments_of(start: SequenceSolution | Solution | None, solver: Solver) -> Sequence[Solution]:
    if start is None:
        return ()
    segments = start.segments if isinstance(start, SequenceSolution) else (start,)
    if not segments[0].problem.domain.surface.is_like(solver.surface):
        raise SettingsError("The start is a solution on another mesh; leave it out.")
    return segments
