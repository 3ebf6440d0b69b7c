"""Runs the solver beside the window, shows its iterates, and restarts it when Live is on or weights move."""

import time
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from core.compiled import announcing_compilation
from core.errors import DotsError, UnbalancedPiecesError
from core.geometry.mesh import Mesh
from core.reporting import Cancelled
from core.series.sequence import SequenceSolution
from core.transport.iterate import Status
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.editing.keyframes import is_reweighted
from dots_viewer.model.flow import Flow
from dots_viewer.model.kinds.blend import Blend
from dots_viewer.model.painting import Painting
from dots_viewer.model.preparing import prepare_preview, sharp_if_it_fits
from dots_viewer.model.project import Project, look_for
from dots_viewer.model.segments import SegmentState, segments_of
from dots_viewer.ui.background.kernel_loader import KernelLoader
from dots_viewer.ui.background.sketches import Sketches
from dots_viewer.ui.background.worker import Worker
from dots_viewer.ui.common.notices import Notices

if TYPE_CHECKING:
    from core.series.sequence_solver import SequenceProgress
    from core.transport.solver import Solver

_SECONDS_BETWEEN_REPORTS = 0.25
_SECONDS_BETWEEN_PREVIEWS = 1.0
"""Each costs the solver a redraw and its particles, and most solves are over by the second."""
_SHARE_FOR_PREVIEWS = 0.1
_BETTER_THAN_A_SKETCH = 3e-3
"""A residual."""


def _first_to_solve(project: Project) -> float:
    """The time at which what is new begins."""
    is_new = [segment.state != SegmentState.CONVERGED for segment in segments_of(project)]
    return is_new.index(True) / len(is_new) if any(is_new) else 0.0


def _lacks_only_sharp(project: Project) -> bool:
    """Whether its result would be current with `sharp` the other way, and so needs no more iterations."""
    other = replace(project, settings=replace(project.settings, sharp=not project.settings.sharp))
    return other.is_solved and not project.is_solved


class SolveController(QObject):
    progressed = Signal()
    failed = Signal(object)
    """With an error that the user can mend."""

    def __init__(self, parent: QObject, document: Document, notices: Notices, kernels: KernelLoader) -> None:
        super().__init__(parent)
        self._document, self._notices, self._kernels = document, notices, kernels
        self._worker = Worker(self, "solver")
        self._solver: tuple[Mesh, Solver] | None = None
        self._asked: Project | None = None
        """What the running solve is of; None once its answer is no longer wanted."""
        self._starts_again = False
        self._has_shown = False
        self.is_compiling = False
        """The solve waits for the kernel loader, or compiles by itself, as on its first step in float64."""
        self.compiled: float | None = None
        """How far the kernel loader is, while the solve waits for that."""
        self.progress: SequenceProgress | None = None
        self._sketches = Sketches(self, kernels, self._show_sketch, self._start)
        self._last_painting, self._was_sharp = document.painting, document.project.settings.sharp
        document.follow(self._follow_mesh, "mesh")
        document.subscribe(self._follow_edit, *PAINTING, "settings", "live")

    @property
    def painting(self) -> Painting | None:
        """What `progress` is about. The document's may have been edited since."""
        return self._asked.painting if self._asked else None

    def solve(self) -> None:
        self._notices.clear()
        self._start()

    def _start(self) -> None:
        """A solve that follows an edit leaves what was said of that edit."""
        project = self._document.project
        self._sketches.cancel()
        if empty := project.painting.empty_densities:
            layer = empty[0]
            self._document.adjust("brush", layer=layer)
            self._document.set(wants_flow=False)
            role = project.painting.roles[layer]
            self._notices.warn(f"{role.noun.capitalize()} is empty. Paint {role.purpose}, then solve.")
            self._note_activity()
        elif self._worker.is_running:
            self._abandon()
            self._starts_again = True
        else:
            self._asked, self._has_shown, self.progress = project, False, None
            self._worker.start(partial(self._announced_work, project), partial(self._finish, project))
            self._document.set(solving=True)

    def stop(self) -> None:
        self._starts_again = False
        self._worker.stop.set()
        if self._sketches.is_active:
            self._sketches.cancel()
            self._note_activity()

    def shut_down(self) -> None:
        self._sketches.shut_down()
        self._worker.close()
        if flow := self._document.project.flow:  # `dots.show` returns the project.
            self._document.set(flow=flow.stopped())

    def _abandon(self, keeps_sketching: bool = False) -> None:
        self._asked, self.progress, self._starts_again = None, None, False
        self._worker.stop.set()
        if not keeps_sketching:
            self.stop()

    def _follow_mesh(self) -> None:
        self._abandon()
        self._last_painting, self._was_sharp = self._document.painting, self._document.project.settings.sharp
        if isinstance(self._last_painting.kind, Blend):
            self._sketches.prepare(self._document.project)

    def _follow_kind(self) -> None:
        """A blend's solve ends with the blend. Others go on, unless they would replace a current result."""
        asked, project = self._asked, self._document.project
        if asked is None or asked.painting.choice == project.painting.choice:
            return
        if isinstance(asked.kind, Blend) or (project.flow and not project.is_out_of_date):
            self._abandon()

    def _follow_edit(self) -> None:
        document, project = self._document, self._document.project
        painting, before, self._last_painting = project.painting, self._last_painting, project.painting
        self._follow_kind()
        if is_reweighted(painting, before) and not painting.empty_densities:
            self._abandon(keeps_sketching=True)
            if project.is_solved:
                self._sketches.cancel()
                document.set(wants_flow=True)
            else:
                self._sketches.request(project)
            self._note_activity()
        elif self._sketches.is_active and not isinstance(painting.kind, Blend):
            self.stop()
        is_switched, self._was_sharp = project.settings.sharp != self._was_sharp, project.settings.sharp
        if is_switched and not document.live and (document.solving or _lacks_only_sharp(project)):
            self.solve()
        if not document.live or self._sketches.is_active:
            return
        if project.painting.empty_densities:
            self._abandon()
        elif document.solving or not project.is_solved:
            self.solve()

    def _show_sketch(self, project: Project, flow: Flow) -> None:
        now = self._document.project
        if now.mesh is project.mesh:
            self._fit_look_to(flow)
            self._document.set(flow=flow)
            if not now.shown_flow and now.painting.is_untouched(project.painting):
                self._document.set(wants_flow=True, time=1.0)

    def _fit_look_to(self, flow: Flow) -> None:
        now = self._document.project
        if (look := look_for(now.look, now.flow, flow)) != now.look:
            self._document.set(look=look)

    def _note_activity(self) -> None:
        document, is_active = self._document, self._worker.is_running or self._sketches.is_active
        if (flow := document.project.flow) and flow.status == Status.RUNNING and not is_active:
            document.set(flow=flow.stopped())
        if is_active != document.solving:
            document.set(solving=is_active)

    def _announced_work(self, project: Project) -> Flow | None:
        """On the worker's thread."""
        with announcing_compilation(self._announce):
            return self._work(project)

    def _announce(self, is_compiling: bool, compiled: float | None = None) -> None:
        if (is_compiling, compiled) != (self.is_compiling, self.compiled):
            self.is_compiling, self.compiled = is_compiling, compiled
            self._worker.tell(self.progressed.emit)

    def _wait_for_kernels(self, stage: str) -> None:
        def check(fraction: float) -> None:
            self._announce(self._kernels.is_compiling(stage), fraction or None)
            self._worker.check(fraction)

        try:
            self._kernels.wait_for(stage, check)
        finally:
            self._announce(False)

    def _work(self, project: Project) -> Flow | None:
        # These load Numba, which the window's start does without.
        from core.transport.solver import Solver
        from core.transport.stages import stage_for
        from dots_viewer.model.solving import solve_painting

        stop, mesh = self._worker.stop, project.mesh
        self._wait_for_kernels(stage_for(project.settings, project.kind.problem_type))
        if self._solver is None or self._solver[0] is not mesh:
            self._solver = mesh, Solver(mesh)
        next_report, next_preview = time.monotonic() + _SECONDS_BETWEEN_REPORTS, 0.0
        last, follows_a_sketch = project.flow, isinstance(project.kind, Blend)
        will_be_sharp = project.used_settings.sharp and not project.why_not_sharp
        pause = _SECONDS_BETWEEN_PREVIEWS / (2 if follows_a_sketch else 1)

        def flow_of(sequence: SequenceSolution) -> Flow:
            nonlocal last
            last, shown = Flow.of(sequence, mesh, last), self._document.project
            try:
                last = sharp_if_it_fits(last, self._worker.check, self._warn)
            except Cancelled:  # A stop keeps the solve, and cannot wait for its particles.
                last = last.without_sharp()
            prepare_preview(replace(shown if shown.mesh is mesh else project, flow=last))
            return last

        def watch(progress: "SequenceProgress") -> None:
            nonlocal next_report, next_preview
            now = time.monotonic()
            if now >= next_report:
                next_report = now + _SECONDS_BETWEEN_REPORTS
                self._worker.tell(lambda: self._report(project, progress))
            is_under_way = progress.current.is_draft or (progress.current.iteration and progress.fraction < 1)
            if follows_a_sketch and not progress.current.is_draft:
                is_under_way = is_under_way and progress.current.residual < _BETTER_THAN_A_SKETCH
            is_due = now >= next_preview and is_under_way
            # Live and the pad show the solver's own density at once, and the sharp one when it is traced.
            is_awaited = self._document.live or follows_a_sketch
            is_all_but_sharp = progress.current.is_converged and is_awaited and will_be_sharp
            if (is_due or is_all_but_sharp) and not stop.is_set():
                flow = flow_of(progress.snapshot())
                self._worker.tell(lambda: self._show(project, flow))
                next_preview = now + max(pause, (time.monotonic() - now) / _SHARE_FOR_PREVIEWS)

        try:
            sequence = solve_painting(
                project.painting, project.settings, self._solver[1], project.flow, watch, stop
            )
        except Exception as error:
            if partial_flow := getattr(error, "partial_flow", None):
                finished = flow_of(partial_flow)
                self._worker.tell(lambda: self._show(project, finished))
            raise
        return flow_of(sequence) if self._asked is project else None

    def _warn(self, text: str) -> None:
        self._worker.tell(lambda: self._notices.warn(text))

    def _report(self, project: Project, progress: "SequenceProgress") -> None:
        if project is self._asked:
            self.progress = progress
            self.progressed.emit()

    def _show(self, project: Project, flow: Flow) -> None:
        if project is not self._asked:
            return
        document, now = self._document, self._document.project
        # Whoever has gone on painting keeps the view of the densities.
        is_wanted = not self._has_shown and now.painting.is_untouched(project.painting)
        if now.trace and now.is_out_of_date and not document.live:
            document.set(trace=None)
        self._fit_look_to(flow)
        self._has_shown = True
        if rests_at := project.kind.end_names:
            document.set(flow=flow)
            if is_wanted and not now.shown_flow:
                document.adjust("playback", playing=False)
                document.set(wants_flow=True, time=float(max(rests_at)))
        elif is_wanted and (not now.shown_flow or not document.playback.playing):
            document.set(flow=flow, wants_flow=True, time=_first_to_solve(project))
            document.adjust("playback", playing=True)
        else:
            document.set(flow=flow)

    def _finish(self, project: Project, outcome: Any) -> None:
        is_wanted, self.is_compiling = project is self._asked, False
        if isinstance(outcome, Flow):
            self._show(project, outcome)
        self._asked, self.progress = None, None
        if self._starts_again:
            self._starts_again = False
            self._start()
        self._note_activity()
        if not is_wanted or isinstance(outcome, Cancelled):
            return
        if isinstance(outcome, UnbalancedPiecesError):
            self._document.set(wants_flow=False)
        if isinstance(outcome, DotsError | MemoryError):
            self.failed.emit(outcome)
        elif isinstance(outcome, Exception):
            raise outcome
