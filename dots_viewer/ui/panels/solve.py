"""The side panel's section for solving: the settings, Solve and Stop, and the convergence."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from core.series.sequence import SequenceSolution
from core.transport.iterate import Status
from core.transport.quantities import Figure
from core.transport.results.caveats import describe_error
from core.transport.results.progress import Progress
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.segments import SegmentState, segments_of
from dots_viewer.model.summary import (
    describe_figures,
    describe_headline,
    describe_no_sharp,
    describe_region,
)
from dots_viewer.model.totals import describe_totals, scaled_totals
from dots_viewer.ui.background.solve_controller import SolveController
from dots_viewer.ui.commands import solve
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.common.notices import Notices
from dots_viewer.ui.common.widgets import (
    Fold,
    OneLine,
    ProgressBar,
    Section,
    action_checkbox,
    button,
    label,
    row,
    set_tone,
    tip,
)
from dots_viewer.ui.panels.residual_plot import ResidualPlot
from dots_viewer.ui.panels.settings import SettingControls


def _figures(iterations: int, state: Progress | SequenceSolution, headline: str) -> list[str]:
    return [f"{iterations:,}", f"{state.seconds:.2f} s", f"{state.residual:.1e}", headline]


def _brief(error: float) -> str:
    """One digit, and no less than 0.01 %, which is all that there is room for."""
    return describe_error(float(f"{max(error, 1e-4):.0e}"))


class SolvePanel(Section):
    def __init__(
        self, document: Document, actions: Actions, notices: Notices, solver: SolveController
    ) -> None:
        super().__init__()
        self._document, self._solver = document, solver
        self._plotted: int | None = None
        """The segment whose residuals are on show."""
        self.status = OneLine()
        self.status.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.rows.addLayout(row(label("Solve", "heading"), self.status, grows=self.status))
        self.settings = SettingControls(self, document, notices)
        self.fold = Fold("solve", "More: the method, focus, sharp, and a capacity", self.settings.rest)
        self.rows.addLayout(row(self.settings.numbers, self.fold.handle, spacing=3))
        self.rows.addWidget(self.fold)
        self.live = action_checkbox("Live", actions[solve.live])
        start, stop = button(actions[solve.start], "primary", grows=True), button(actions[solve.stop])
        start.setMinimumHeight(26)
        stop.setMinimumWidth(60)
        self.rows.addLayout(row(start, stop, self.live))
        self._add_convergence()
        solver.progressed.connect(self._show_state)
        document.subscribe(self._follow_playhead, "time")
        document.follow(self._reveal_capacity, "path")
        document.follow(self._show_fold, *PAINTING, "settings")
        document.follow(self._show_state, *PAINTING, "settings", "flow", "solving")

    def _add_convergence(self) -> None:
        self.progress, self.plot = ProgressBar(), ResidualPlot()
        self.progress.setToolTip(tip("How far the residual has come towards tol"))
        self.rows.addWidget(self.progress)
        names = "iterations", "time", "residual", "distance"
        self.figures = {name: label(tone="heading") for name in names}
        self.captions = {name: label(name, "muted") for name in names}
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        for column, (name, figure) in enumerate(self.figures.items()):
            figure.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            grid.addWidget(self.captions[name], 0, column)
            grid.addWidget(figure, 1, column)
            grid.setColumnStretch(column, 1)
        self.rows.addLayout(grid)
        self.rows.addWidget(self.plot, 1)

    def _show_fold(self) -> None:
        self.fold.set_empty(not self.settings.has_rest)

    def _reveal_capacity(self) -> None:
        """Of a project that has just been opened."""
        if self._document.project.settings.capacity:
            self.fold.show_open(True)

    def _show_state(self) -> None:
        project, progress = self._document.project, self._solver.progress
        settings, texts = project.used_settings, ["–"] * len(self.figures)
        solved = None if self._document.solving else project.flow
        if self._document.solving and progress:
            now = progress.current
            is_known = not project.kind.problem_type.ends_anywhere  # Or its figure comes only at the end.
            texts = _figures(now.iteration, now, f"{now.distance:.5g}" if is_known else "–")
        elif solved:
            settings, texts = solved.settings, _figures(solved.iterations, solved, describe_headline(solved))
        self._show_history(settings.tol)
        for figure, text in zip(self.figures.values(), texts, strict=True):
            figure.setText(text)
        quantity, _, error = (
            solved.headline if solved else Figure(project.kind.problem_type.headline(settings), 0)
        )
        caption = f"{quantity.caption} ± {_brief(error)}" if error < 0.9 else quantity.caption
        self.captions["distance"].setText(caption)
        if solved and solved.awaits_error:
            details = ["Its error is being estimated."]
        else:
            details = [f"{name}: {text}" for name, text in describe_figures(solved).items()] if solved else []
        if solved and (totals := scaled_totals(solved.painting, settings)):
            details.append(describe_totals(totals))
        if settings.sharp and project.why_not_sharp:
            details.append(describe_no_sharp(project.why_not_sharp))
        for each in self.captions["distance"], self.figures["distance"]:
            each.setToolTip(tip("\n".join([quantity.meaning, *details])))
        is_part = solved and solved.region_share < 1 and not solved.is_draft
        self.captions["residual"].setText("η of region" if is_part else "residual")
        region = f"Solved on {describe_region(solved)}." if solved else ""
        for each in self.captions["residual"], self.figures["residual"]:
            each.setToolTip(region and tip(region))
        text, tone = self._verdict()
        self.status.setText(text)
        self.status.setToolTip(tip(f"{text}\n{region}".strip()))
        set_tone(self.status, tone)
        if self._document.solving:
            fraction = progress.fraction if progress else 0
            self.progress.show_fraction(self._solver.compiled if self._solver.is_compiling else fraction)
        else:
            self.progress.show_fraction(float(tone == "good"))

    def _show_history(self, tol: float) -> None:
        """Of the segment that is being solved, or else of the one at the playhead."""
        project, progress = self._document.project, self._solver.progress
        painting, history, self._plotted = self._solver.painting or project.painting, None, None
        if self._document.solving and progress:
            history, self._plotted = progress.current.history, progress.index
        elif not self._document.solving and (flow := project.flow):
            painting, self._plotted = flow.painting, flow.index_at(project.time)
            history = flow.segments[self._plotted].history
        index = self._plotted if painting.is_sequence else None
        self.plot.show_history(history, tol, "" if index is None else painting.segment_name(index))

    def _follow_playhead(self) -> None:
        flow, time = self._document.project.flow, self._document.project.time
        if flow and not self._document.solving and flow.index_at(time) != self._plotted:
            self._show_history(flow.settings.tol)

    def _count(self, *states: SegmentState) -> str:
        """How many of a sequence's segments are in these states; empty if none or all are."""
        segments = segments_of(self._document.project)
        count = sum(segment.state in states for segment in segments)
        return f"{count} of {len(segments)} segments" if 0 < count < len(segments) else ""

    def _verdict(self) -> tuple[str, str]:
        project, progress = self._document.project, self._solver.progress
        asked, flow = self._solver.painting, project.flow
        if progress and asked and asked.is_sequence and not self._solver.is_compiling:
            return f"Solving segment {progress.index + 1} of {len(asked.segment_densities)}…", ""
        if self._document.solving and progress and progress.current.reached is not None:
            return f"Solving, at t = {progress.current.reached:.2f}…", ""
        if self._document.solving:
            return "Compiling, on the first run only…" if self._solver.is_compiling else "Solving…", ""
        if flow is None:
            return "Not solved yet", "muted"
        if project.is_out_of_date:
            some = self._count(SegmentState.OUT_OF_DATE)
            return f"Out of date: {some}" if some else "Out of date", "warning"
        if flow.is_draft:
            return "Not converged: only the draft", "warning"
        if flow.status == Status.CONVERGED and flow.solver_error == math.inf:
            return "Converged; the error is not known", "warning"
        has_caveat = not flow.awaits_error and flow.caveat
        if flow.status == Status.UNCERTAIN or (has_caveat and flow.residual <= project.settings.tol):
            return project.kind.hints.uncertain, "warning"
        if flow.status == Status.CONVERGED:
            return "Converged", "good"
        if (reached := flow.segments[0].reached) < 1:
            return f"Stopped at t = {reached:.2f}", "warning"
        reason = self._count(SegmentState.UNFINISHED, SegmentState.UNSOLVED) or flow.status.replace("_", " ")
        return f"Not converged: {reason}", "warning"
