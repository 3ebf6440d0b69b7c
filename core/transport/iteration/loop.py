"""The loop that both methods share: iterate, measure the residuals, and apply the σ and stopping rules."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from core.errors import ProblemTooLargeError
from core.parallel.batching import BatchScheduler
from core.parallel.team import Team
from core.reporting import Cancelled
from core.transport.accuracy.error_estimate import ErrorEstimate, ErrorEstimator
from core.transport.accuracy.residuals import Assessment, ResidualEvaluator, Residuals
from core.transport.discrete.layout import width_for
from core.transport.discrete.patches import patch_count
from core.transport.discrete.poisson import Equation, FactorCache
from core.transport.iterate import DistanceSummary, Iterate, Status
from core.transport.iteration.history import History
from core.transport.iteration.memory_estimate import require_memory
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.penalty import FreeEndPenalty, ResidualBalancing, TwoPhasePenalty
from core.transport.iteration.safeguard import Caution, Remedy, Safeguard
from core.transport.iteration.start import Start, afresh, cross_fade
from core.transport.iteration.stopping import StoppingRule
from core.transport.iteration.sweeps import Sweeps
from core.transport.methods.fast import Fast
from core.transport.methods.method import Method
from core.transport.methods.socp import Socp
from core.transport.problem import Problem
from core.transport.results.progress import Progress
from core.transport.results.solution import Solution
from core.transport.unknowns.variables import Variables

_METHODS: dict[str, tuple[type[Method], type[ResidualBalancing]]] = {
    "fast": (Fast, TwoPhasePenalty),
    "socp": (Socp, ResidualBalancing),
}
_FIRST_LOOK = 10
"""An early look within the first round, so that the progress callback soon has something to show."""


class Loop:
    """One run of a method on one domain."""

    def __init__(
        self, problem: Problem, cache: FactorCache, monitor: Monitor, rough_tol: float | None = None
    ) -> None:
        """With `rough_tol` it ends at that residual and gap, and does not estimate its error."""
        self._problem, self._cache, self._monitor, settings = problem, cache, monitor, problem.settings
        self._tol, self._is_rough = rough_tol or settings.tol, rough_tol is not None
        self._method_type, self._penalty_type = (
            (Fast, FreeEndPenalty) if problem.has_free_end else _METHODS[settings.method]
        )
        self._team = Team(patch_count(len(problem.domain.unit.vertices)))
        self._scheduler = BatchScheduler(self._team)
        self._best: Solution | None = None

    def run(self, start: Start) -> Solution:
        self._history = History(start.history)
        self._iteration = self._history.first_iteration
        self._stopping = StoppingRule(self._tol, self._iteration, start.is_doubtful)
        self._safeguard = Safeguard(Caution.FLOAT64 if start.is_double else Caution.FLOAT32, self._tol)
        with self._team:
            # On a large mesh a stop cannot wait for all of these.
            for set_up in self._lay_out, partial(self._begin, start), self._measure:
                if self._monitor.stop.is_set() and not len(start.history):
                    return cross_fade(self._problem, self._monitor.seconds)
                set_up()
            while not (status := self._ending() or self._steer()):
                self._iterate()
            if status == Status.UNCERTAIN and self._best and self._best.solver_error < self._error().total:
                self._history.record(self._iteration, 0, Residuals(*self._best.history[-1, 2:]))
                return replace(self._best, history=self._history.rows)
            error = self._error_to_report(status)
            self._method: Method | None = None  # Its memory is free for the solution.
            return self._solution(status, error)

    @property
    def _dtype(self) -> type[np.floating]:
        return np.float32 if self._safeguard.caution == Caution.FLOAT32 else np.float64

    def _lay_out(self) -> None:
        self._layout = self._cache.layout(self._problem.domain)

    def _begin(self, start: Start) -> None:
        self._method, self._begun_at = None, self._iteration
        width = self._team.width = width_for(self._problem.settings, self._dtype == np.float64)
        self._evaluator = ResidualEvaluator(self._layout, self._problem, width)
        self._estimator = ErrorEstimator(self._problem, self._layout, self._evaluator.grids)
        self._points = [
            self._layout.to_lanes(leg, self._dtype, width, only_rho=start.is_fresh) for leg in start.legs
        ]
        self._known_error: Callable[[], ErrorEstimate] | None = partial(ErrorEstimate, start.error)
        self._sweeps = Sweeps(self._tol)
        model = self._problem.congestion, bool(self._problem.growth)
        self._penalty = self._penalty_type(start.sigma, start.typical_sigma, self._tol, *model)

    def _new_method(self) -> Method:
        problem, width = self._problem, self._team.width
        equation = Equation.of(problem, self._method_type.kappas(problem), self._dtype, width)
        poisson = self._cache.poisson(problem.domain, equation, self._team, self._monitor.checkpoint)
        grids = self._layout.grids(problem, self._dtype, width)
        return self._method_type(problem, grids, poisson, self._points, self._penalty.sigma, self._team)

    def _iterate(self) -> None:
        """One round, unless it is interrupted, and a look at its residuals."""
        try:
            method = self._method = self._method or self._new_method()
        except Cancelled:
            return
        method.is_plain = self._safeguard.caution == Caution.PLAIN
        done = self._iteration - self._begun_at
        count = method.round_length - done % method.round_length if done else _FIRST_LOOK
        self._iteration += self._monitor.iterate(self._scheduler, method.advance, count)
        method.update_point()
        self._known_error = None
        self._measure()

    def _measure(self) -> None:
        assessment = self._assessment = self._evaluator.assess(self._points, self._team)
        residual = assessment.residuals.worst
        self._verdict = self._stopping.review(
            self._iteration, residual, assessment.gap, lambda: 0 if self._is_rough else self._error().total
        )
        if not math.isfinite(residual):
            return
        self._history.record(self._iteration, self._monitor.unrecorded_seconds(), assessment.residuals)
        if residual <= self._tol and self._stopping.is_in_doubt(self._iteration):
            self._keep_if_best()
        if progress := self._monitor.progress:
            rows, snapshot = self._history.rows, partial(self._snapshot, assessment)
            figures = self._iteration, rows[-1, 1], residual, self._distance, self._tol, rows
            progress(Progress(*figures, snapshot, is_converged=self._verdict == Status.CONVERGED))

    def _keep_if_best(self) -> None:
        """The error rises and falls with the sweeps, and going on must not make a result worse."""
        if (error := self._error().total) < (0.9 * self._best.solver_error if self._best else math.inf):
            self._best = self._solution(Status.UNCERTAIN, error)

    def _error(self) -> ErrorEstimate:
        return self._deferred_error()()

    def _deferred_error(self) -> Callable[[], ErrorEstimate]:
        """Of the present iterate. It costs a few iterations, so it is estimated only when asked for."""
        if self._is_rough:
            return partial(ErrorEstimate, math.inf)
        if self._known_error is None:
            assert self._method
            iterate = self._method.poisson, self._points, self._assessment
            self._known_error = self._estimator.estimate(*iterate, self._team)
        return self._known_error

    def _error_to_report(self, status: Status) -> float:
        """A part of the surface is checked only to tol, and only once its solve has ended by itself."""
        if self._problem.domain.share == 1:
            return self._error().total
        is_checked = status in (Status.CONVERGED, Status.UNCERTAIN)
        return max(self._error().total, self._tol) if is_checked else math.inf

    def _ending(self) -> Status | None:
        if not math.isfinite(self._assessment.residuals.worst):
            return None  # An iterate that has blown up is never returned.
        if self._verdict == Status.UNCERTAIN and self._sweeps.is_disturbing(self._iteration - self._begun_at):
            return self._monitor.interruption()
        return self._verdict or self._monitor.interruption()

    def _steer(self) -> Status | None:
        """Prepare the next round."""
        method, assessment, done = self._method, self._assessment, self._iteration - self._begun_at
        if remedy := self._safeguard.review(self._iteration, assessment.residuals.worst, assessment.gap):
            return self._apply(remedy)
        if method is None:
            return None
        errors = method.review(assessment, self._evaluator.floor)
        if done > _FIRST_LOOK and not method.is_plain:
            penalty = self._penalty
            if sigma := self._sweeps.sigma(
                done, assessment.residuals.worst, self._deferred_error, penalty.typical
            ):
                self._safeguard.wait(self._iteration)
            else:
                penalty.update(done, assessment, *errors)
            if (sigma := sigma or penalty.sigma) == method.sigma:
                method.end_round()
            else:
                method.set_sigma(sigma)
        return None

    def _apply(self, remedy: Remedy) -> Status | None:
        if remedy != Remedy.GO_ON:
            self._begin(afresh(self._problem))
            self._measure()
        if remedy == Remedy.GIVE_UP:
            return Status.DIVERGED
        if self._safeguard.caution == Caution.FLOAT64:
            try:
                problem = self._problem
                require_memory(problem.domain.unit, problem.settings, double=True, legs=len(problem.legs))
            except ProblemTooLargeError:
                return Status.MEMORY_LIMIT
            sigmas = self._penalty.sigma_to_go_on_with, self._penalty.typical
            self._begin(Start(self._legs(), *sigmas, is_double=True, error=self._error().total))
        return self._monitor.interruption()

    @property
    def _distance(self) -> float:
        return self._length(self._assessment.weighted(self._problem.weights).energy)

    def _length(self, energy: float) -> float:
        return math.sqrt(2 * energy * self._problem.mass) * self._problem.domain.scale

    def _legs(self) -> list[Variables]:
        return [self._layout.from_lanes(point, self._problem) for point in self._points]

    def _snapshot(self, of: Assessment) -> Solution:
        if of is not self._assessment:
            raise RuntimeError("The solve has moved on; take the snapshot inside the progress callback.")
        return self._solution(Status.RUNNING, self._error_to_report(Status.RUNNING))

    def _solution(self, status: Status, error: float) -> Solution:
        legs = self._assessment.legs
        errors = (error < math.inf and self._error().of_legs) or [error] * len(legs)
        of_legs = [
            DistanceSummary(self._length(leg.energy), leg.gap, own)
            for leg, own in zip(legs, errors, strict=True)
        ]
        summary = DistanceSummary(self._distance, self._assessment.gap, error)
        sigma = self._penalty.sigma_to_go_on_with
        return self._problem.result(
            Iterate(status, self._legs(), self._history.rows, sigma, summary, of_legs)
        )
