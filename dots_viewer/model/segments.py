"""The state of each segment of a painting: unsolved, out of date, unconverged or converged."""

from enum import StrEnum
from typing import NamedTuple

from core.transport.iterate import Status
from core.transport.results.solution import Solution
from dots_viewer.model.project import Project


class SegmentState(StrEnum):
    UNSOLVED = "not solved yet"
    OUT_OF_DATE = "out of date"
    UNFINISHED = "not converged"
    CONVERGED = "converged"


class Segment(NamedTuple):
    state: SegmentState
    solution: Solution | None = None
    """None unless it is up to date."""


def segments_of(project: Project) -> list[Segment]:
    """One for each of the painting's segments. As the solver does, it knows a segment by its fingerprint."""
    if (flow := project.flow) is None:
        return [Segment(SegmentState.UNSOLVED)] * len(project.painting.segment_densities)
    claims = zip(flow.segments, flow.statuses, strict=True)
    current = [
        _segment(each, status)
        for each, status in claims
        if status != Status.CONVERGED or project.is_answered_by(each)
    ]
    current.sort(
        key=lambda segment: list(SegmentState).index(segment.state)
    )  # Of two alike, the better counts.
    known = {segment.solution.problem.fingerprint: segment for segment in current if segment.solution}
    return [known.get(fingerprint, Segment(SegmentState.OUT_OF_DATE)) for fingerprint in project.fingerprints]


def _segment(solution: Solution, status: Status) -> Segment:
    if status == Status.CONVERGED:
        return Segment(SegmentState.CONVERGED, solution)
    return Segment(
        SegmentState.UNFINISHED if solution.iterations or solution.is_draft else SegmentState.UNSOLVED,
        solution,
    )
