"""How far each segment of a painting is solved."""

from enum import StrEnum
from typing import NamedTuple

from core.transport.solution import Solution, Status
from dots_viewer.model.project import Project


class State(StrEnum):
    UNSOLVED = "not solved yet"
    OUT_OF_DATE = "out of date"
    UNFINISHED = "not converged"
    CONVERGED = "converged"


class Segment(NamedTuple):
    state: State
    solution: Solution | None = None
    """None unless it is up to date."""


def segments_of(project: Project) -> list[Segment]:
    """One for each of the painting's pairs. As the solver does, it knows a segment by its ends."""
    painting, flow = project.painting, project.flow
    if flow is None:
        return [Segment(State.UNSOLVED)] * len(painting.pairs)
    solved = {
        (start.tobytes(), end.tobytes()): solution
        for (start, end), solution in zip(flow.painting.pairs, flow.segments, strict=True)
        if project.is_answered_by(solution) and solution.problem.domain.has_obstacles(painting.obstacles)
    }
    return [_segment(solved.get((start.tobytes(), end.tobytes()))) for start, end in painting.pairs]


def _segment(solution: Solution | None) -> Segment:
    if solution is None:
        return Segment(State.OUT_OF_DATE)
    if solution.status == Status.CONVERGED:
        return Segment(State.CONVERGED, solution)
    return Segment(State.UNFINISHED if solution.iterations or solution.is_draft else State.UNSOLVED, solution)
