"""Shows a sketch of the barycentre after each change of the weights, until they come to rest."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer

from core.errors import DotsError
from core.geometry.mesh import Mesh
from core.series.sequence import SequenceSolution
from dots_viewer.model.flow import Flow
from dots_viewer.model.preparing import prepare_preview
from dots_viewer.model.project import Project
from dots_viewer.ui.background.kernel_loader import KernelLoader
from dots_viewer.ui.background.worker import Worker

if TYPE_CHECKING:
    from core.transport.focus.sketch import Sketcher
    from core.transport.solver import Solver

_MILLISECONDS_AT_REST = 150
_SECONDS_WORTH_WAITING = 0.1
"""A redraw meanwhile would hold the interpreter lock, and double the time until the sketch shows."""


class Sketches(QObject):
    """Solves rough previews of the barycentre in the background.

    A sketch that has begun is always finished and shown, or a steady drag would show nothing.
    """

    def __init__(
        self,
        parent: QObject,
        kernels: KernelLoader,
        show: Callable[[Project, Flow], None],
        on_rest: Callable[[], None],
    ) -> None:
        super().__init__(parent)
        self._kernels, self._show, self._worker = kernels, show, Worker(self, "sketches")
        self._solver: tuple[Mesh, Solver] | None = None
        self._sketcher: Sketcher | None = None
        self._next: Project | None = None
        self.is_active = False
        """From a request until the weights have rested, or it is cancelled."""
        self._rest = QTimer(self, singleShot=True, interval=_MILLISECONDS_AT_REST)
        self._rest.timeout.connect(on_rest)

    def request(self, project: Project) -> None:
        self._rest.stop()
        self.is_active, starts_now = True, not self._worker.is_running
        self.prepare(project)
        if starts_now:
            self._worker.wait(_SECONDS_WORTH_WAITING)

    def prepare(self, project: Project) -> None:
        """Sketch it unseen, so that the first move finds the kernels and the coarse copy ready."""
        self._next = project
        self._start_next()

    def cancel(self) -> None:
        self._rest.stop()
        self._next, self.is_active = None, False

    def shut_down(self) -> None:
        self.cancel()
        self._worker.close()

    def _start_next(self) -> None:
        if (project := self._next) and not self._worker.is_running:
            self._next, is_seen = None, self.is_active
            self._worker.start(partial(self._sketch, project), partial(self._finish, project, is_seen))

    def _sketch(self, project: Project) -> Flow | None:
        """On the worker's thread. The solve that follows will report a problem that cannot be solved."""
        # These load Numba, which the window's start does without.
        from core.transport.focus.sketch import SKETCH_STEPS, Sketcher
        from core.transport.solver import Solver
        from core.transport.stages import stage_for
        from dots_viewer.model.solving import pose
        from dots_viewer.model.warm_up import is_compiled

        stage = stage_for(replace(project.settings, steps=SKETCH_STEPS), project.kind.problem_type)
        if not (is_compiled(stage) or self._kernels.is_ready(stage)):
            return None
        if self._solver is None or self._solver[0] is not project.mesh:
            self._solver = project.mesh, Solver(project.mesh)
        with suppress(DotsError, MemoryError):
            (problem,) = pose(project.painting, project.settings, self._solver[1])
            if self._sketcher is None or self._sketcher.ground is not problem.domain:
                self._sketcher = Sketcher(problem.domain)
            sketch = self._sketcher.sketch(problem, self._worker.stop)
            flow = Flow.of(SequenceSolution((sketch,), settings=project.used_settings), project.mesh)
            prepare_preview(replace(project, flow=flow, time=1.0))
            return flow
        return None

    def _finish(self, project: Project, is_seen: bool, outcome: Any) -> None:
        is_last = self._next is None
        self._start_next()
        if self.is_active and is_seen and isinstance(outcome, Flow):
            self._show(project, outcome)
        if self.is_active and is_last:
            self._rest.start()
        if isinstance(outcome, Exception):
            raise outcome
