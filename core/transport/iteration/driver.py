"""The loop that both methods share: iterate, measure, and do as the rules say."""

import math
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from core.errors import ProblemTooLargeError
from core.parallel.batching import BatchScheduler
from core.parallel.team import Team
from core.reporting import Cancelled
from core.transport.discrete.layout import Layout
from core.transport.discrete.patches import patch_count
from core.transport.discrete.poisson import Equation, PoissonCache
from core.transport.iteration.clock import work_time
from core.transport.iteration.history import History
from core.transport.iteration.penalty import Balance, TwoPhases
from core.transport.iteration.safeguard import Caution, Remedy, Safeguard
from core.transport.iteration.start import Start, afresh, first_sigma, unstarted
from core.transport.iteration.stopping import StoppingRule
from core.transport.memory_estimate import require_memory
from core.transport.methods.fast import Fast
from core.transport.methods.method import Method
from core.transport.methods.socp import Socp
from core.transport.problem import Problem
from core.transport.progress import Progress
from core.transport.residuals import Assessment, ResidualEvaluator
from core.transport.settings import Settings
from core.transport.solution import Solution, Status
from core.transport.variables import Variables

_METHODS: dict[str, tuple[type[Method], type[Balance]]] = {"fast": (Fast, TwoPhases), "socp": (Socp, Balance)}
_FIRST_LOOK = 10
"""An early look within the first round, so that a watcher soon has something to show."""


class Driver:
    """One solve."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        layout: Callable[[], Layout],
        poisson: PoissonCache,
        began: float,
        progress: Callable[[Progress], object] | None,
        stop: threading.Event,
    ) -> None:
        self._problem, self._settings, self._get_layout, self._poisson = problem, settings, layout, poisson
        self._began, self._progress, self._stop = began, progress, stop
        self._method_type, self._penalty_type = _METHODS[settings.method]
        self._team = Team(patch_count(len(problem.initial)))
        self._scheduler = BatchScheduler(self._team)

    def run(self, start: Start) -> Solution:
        self._history = History(start.history)
        self._iteration = self._history.first_iteration
        self._stopping = StoppingRule(self._settings, self._iteration, start.is_doubtful)
        self._safeguard = Safeguard(
            Caution.FLOAT64 if start.is_double else Caution.FLOAT32, self._settings.tol
        )
        with self._team:
            # On a large mesh a stop cannot wait for all of these.
            for set_up in self._lay_out, partial(self._begin, start.variables, start.sigma), self._measure:
                if self._stop.is_set() and not len(start.history):
                    return unstarted(self._problem, self._settings, work_time() - self._began)
                set_up()
            while not (status := self._ending() or self._steer()):
                self._iterate()
            self._method: Method | None = None  # Its memory is free for the solution.
            return self._solution(status)

    @property
    def _dtype(self) -> type[np.floating]:
        return np.float32 if self._safeguard.caution == Caution.FLOAT32 else np.float64

    def _lay_out(self) -> None:
        self._layout, settings = self._get_layout(), self._settings
        self._evaluator = ResidualEvaluator(self._layout, self._problem, settings.steps, settings.theta)

    def _begin(self, variables: Variables, sigma: float) -> None:
        self._method = None
        self._point = self._layout.to_lanes(variables, self._dtype)
        self._penalty = self._penalty_type(sigma, self._settings, first_sigma(self._problem, self._settings))
        self._begun_at = self._iteration

    def _new_method(self) -> Method:
        def checkpoint() -> None:
            if self._interruption():
                raise Cancelled

        steps, growth = self._settings.steps, self._problem.growth
        equation = Equation(tuple(self._method_type.kappas(self._problem, steps)), growth, self._dtype)
        poisson = self._poisson.get(self._layout, equation, self._team, checkpoint)
        grid = self._layout.grid(self._problem, steps, self._dtype)
        return self._method_type(
            grid, poisson, self._point, self._settings.theta, self._penalty.sigma, self._team
        )

    def _iterate(self) -> None:
        """One round, unless it is interrupted, and a look at its residuals."""
        try:
            method = self._method = self._method or self._new_method()
        except Cancelled:
            return
        method.is_plain = self._safeguard.caution == Caution.PLAIN
        done = self._iteration - self._begun_at
        length = method.round_length - done % method.round_length if done else _FIRST_LOOK
        end = min(self._iteration + length, self._stopping.last_iteration)
        while True:
            self._iteration += self._scheduler.run(method.advance, end - self._iteration)
            if self._iteration == end or self._interruption():
                break
        method.update_point()
        self._measure()

    def _measure(self) -> None:
        assessment = self._assessment = self._evaluator.assess(self._point, self._team)
        residual = assessment.residuals.worst
        self._verdict = self._stopping.review(self._iteration, residual, assessment.gap)
        if not math.isfinite(residual):
            return
        self._history.record(self._iteration, work_time() - self._began, assessment.residuals)
        if self._progress:
            rows, snapshot = self._history.rows, partial(self._snapshot, assessment)
            figures = self._iteration, rows[-1, 1], residual, self._distance, self._settings.tol, rows
            self._progress(Progress(*figures, snapshot, is_converged=self._verdict == Status.CONVERGED))

    def _interruption(self) -> Status | None:
        if self._stop.is_set():
            return Status.STOPPED
        return self._stopping.limit(self._iteration, work_time() - self._began)

    def _ending(self) -> Status | None:
        if not math.isfinite(self._assessment.residuals.worst):
            return None  # An iterate that has blown up is never returned.
        return self._verdict or self._interruption()

    def _steer(self) -> Status | None:
        """Prepare the next round."""
        method, done = self._method, self._iteration - self._begun_at
        if remedy := self._safeguard.review(
            self._iteration, self._assessment.residuals.worst, self._assessment.gap
        ):
            return self._apply(remedy)
        if method is None:
            return None
        errors = method.review(self._assessment, self._evaluator.floor)
        if done > _FIRST_LOOK and not method.is_plain:
            self._penalty.update(done, self._assessment, *errors)
            if self._penalty.sigma == method.sigma:
                method.end_round()
            else:
                method.set_sigma(self._penalty.sigma)
        return None

    def _apply(self, remedy: Remedy) -> Status | None:
        if remedy != Remedy.GO_ON:
            self._begin(*afresh(self._problem, self._settings)[:2])
            self._measure()
        if remedy == Remedy.GIVE_UP:
            return Status.DIVERGED
        if self._safeguard.caution == Caution.FLOAT64:
            unit = self._problem.domain.unit
            try:
                require_memory(len(unit.vertices), len(unit.triangles), self._settings, double=True)
            except ProblemTooLargeError:
                return Status.MEMORY_LIMIT
            self._begin(
                self._layout.from_lanes(self._point, self._settings.steps), self._penalty.sigma_to_go_on_with
            )
        return self._interruption()

    @property
    def _distance(self) -> float:
        """sqrt(2 · cost). Near 0 the root magnifies the cost's error, and the energy is the better guess."""
        assessment = self._assessment
        is_resolved = assessment.cost > 10 * assessment.residuals.worst
        energy = assessment.cost if is_resolved and not self._settings.theta else assessment.kinetic_energy
        return math.sqrt(2 * max(energy, 0) * self._problem.mass) * self._problem.domain.scale

    def _snapshot(self, of: Assessment) -> Solution:
        if of is not self._assessment:
            raise RuntimeError("The solve has moved on; take the snapshot inside the progress callback.")
        return self._solution(Status.RUNNING)

    def _solution(self, status: Status) -> Solution:
        variables = self._layout.from_lanes(self._point, self._settings.steps)
        figures = self._distance, self._assessment.gap, self._penalty.sigma_to_go_on_with
        return Solution(self._problem, self._settings, status, variables, self._history.rows, *figures)
