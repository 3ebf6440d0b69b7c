"""The edits that can be undone and redone, within a budget of memory."""

from typing import NamedTuple

from core.geometry.surface import Surface
from core.transport.settings import Settings
from dots_viewer.model.flow import Flow
from dots_viewer.model.painting import Painting

BUDGET = 256e6
"""Bytes. The last edit can always be undone, whatever its size."""


class Snapshot(NamedTuple):
    """The state that undo or redo goes back to."""

    painting: Painting
    settings: Settings
    flow: Flow | None
    """The result, kept only where the step changed the mesh that it lies on."""


class Step(NamedTuple):
    name: str
    size: int
    snapshot: Snapshot


class UndoStack:
    def __init__(self, budget: float = BUDGET) -> None:
        self._budget = budget
        self.past: list[Step] = []
        self.future: list[Step] = []

    def record(self, name: str, present: Snapshot, after: Painting) -> None:
        before, flow = present.painting, present.flow
        shared = {id(values) for values in after.layers.values()}
        size = sum(values.nbytes for values in before.layers.values() if id(values) not in shared)
        if before.shape and before.shape is not after.shape:
            size += _size_of(before.shape.surface)
        if before.mesh is not after.mesh:
            size += _size_of(before.mesh)
            for segment in flow.segments if flow else ():
                size += sum(values.nbytes for values in segment.stored_variables.values())
        self.past.append(Step(name, size, _kept(present, after)))
        self.future.clear()
        excess = sum(step.size for step in self.past) - self._budget
        while excess > 0 and len(self.past) > 1:
            excess -= self.past.pop(0).size

    def can_extend(self, name: str) -> bool:
        """Whether the last thing done was an edit of this name."""
        return bool(self.past) and self.past[-1].name == name and not self.future

    def undo(self, present: Snapshot) -> Snapshot:
        return _move(self.past, self.future, present)

    def redo(self, present: Snapshot) -> Snapshot:
        return _move(self.future, self.past, present)


def _move(source: list[Step], target: list[Step], present: Snapshot) -> Snapshot:
    step = source.pop()
    target.append(step._replace(snapshot=_kept(present, step.snapshot.painting)))
    return step.snapshot


def _kept(left: Snapshot, entered: Painting) -> Snapshot:
    """Leaving a mesh ends its solve, so a result that is still running is kept as stopped."""
    is_needed = left.painting.mesh is not entered.mesh
    return left._replace(flow=left.flow.stopped() if left.flow and is_needed else None)


def _size_of(surface: Surface) -> int:
    """It keeps its cached measures, which come to a few times its own arrays."""
    return 5 * (surface.vertices.nbytes + surface.triangles.nbytes)
