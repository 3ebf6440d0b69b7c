"""The loop that both methods share: iterate, measure, adapt σ, and end with the truth."""

import math
import threading
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from core.errors import ProblemTooLargeError
from core.parallel.batching import BatchScheduler
from core.parallel.lanes import block_count
from core.parallel.team import Team
from core.reporting import Cancelled
from core.transport.discrete.grid import Layout
from core.transport.discrete.poisson import Poisson, PoissonCache
from core.transport.iteration.control import PenaltyRule, StallWatch
from core.transport.iteration.start import Start, afresh, unstarted
from core.transport.memory_estimate import require_memory
from core.transport.methods.fast import Fast
from core.transport.methods.method import Method
from core.transport.methods.socp import Socp
from core.transport.problem import Problem
from core.transport.progress import Progress
from core.transport.residuals import Assessment, ResidualEvaluator
from core.transport.settings import Settings
from core.transport.solution import Solution, Status

_METHODS: dict[str, type[Method]] = {"fast": Fast, "socp": Socp}
_FLOAT32_FLOOR = 3e-6
"""Below this residual the rounding of φ slows float32 down, even on good meshes."""
_FIRST_LOOK = 10
"""An early look within the first round, so that a watcher soon has something to show."""
_SIGMA_RANGE = 1e-8, 1e12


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
        self._team = Team(block_count(settings.steps))
        self._scheduler = BatchScheduler(self._team)

    def run(self, start: Start) -> Solution:
        self._history = start.history.tolist()
        iteration, seconds = start.history[-1, :2] if len(start.history) else (0, 0)
        self._iteration, self._earlier_seconds = int(iteration), float(seconds)
        self._last_iteration = self._iteration + self._settings.max_iterations
        with self._team:
            # On a large mesh a stop cannot wait for all of these.
            for set_up in self._lay_out, partial(self._begin, start), self._measure, self._factorise:
                if self._is_stopped_afresh(start):
                    break
                set_up()
            if self._is_stopped_afresh(start):
                return unstarted(self._problem, self._settings, time.perf_counter() - self._began)
            while not (status := self._verdict() or self._steer()):
                self._iterate()
            return self._solution(status)

    def _is_stopped_afresh(self, start: Start) -> bool:
        return self._stop.is_set() and not len(start.history)

    def _lay_out(self) -> None:
        self._layout = self._get_layout()
        self._evaluator = ResidualEvaluator(
            self._layout, self._problem, self._settings.steps, self._settings.theta
        )

    def _begin(self, start: Start) -> None:
        self._dtype = np.float64 if start.is_double else np.float32
        grid = self._layout.grid(self._problem, self._settings.steps, self._dtype)
        point = self._layout.to_lanes(start.variables, self._dtype)
        self._method = _METHODS[self._settings.method](
            grid, point, self._settings.theta, start.sigma, self._team
        )
        self._penalty, self._stall = PenaltyRule(self._iteration), StallWatch(self._iteration)
        self._begun_at = self._iteration

    def _interruption(self) -> Status | None:
        if self._stop.is_set():
            return Status.STOPPED
        if time.perf_counter() - self._began > (self._settings.time_limit or math.inf):
            return Status.TIME_LIMIT
        return Status.ITERATION_LIMIT if self._iteration >= self._last_iteration else None

    def _checkpoint(self) -> None:
        if self._interruption():
            raise Cancelled

    def _factorise(self) -> Poisson | None:
        """The method's Poisson solver, mostly from the cache; None if the solve ends without it."""
        if self._verdict():
            return None
        key = self._settings.steps, self._method.kappa, self._dtype
        try:
            return self._poisson.get(self._layout, *key, self._team, self._checkpoint)
        except Cancelled:
            return None

    def _iterate(self) -> None:
        """One round, unless it is interrupted, and a look at its residuals."""
        method, poisson = self._method, self._factorise()
        if poisson is None:
            return
        done = self._iteration - self._begun_at
        length = method.round_length - done % method.round_length if done else _FIRST_LOOK
        end = min(self._iteration + length, self._last_iteration)
        while self._iteration < end and not self._interruption():
            self._iteration += self._scheduler.run(partial(method.advance, poisson), end - self._iteration)
        self._measure()

    def _measure(self) -> None:
        self._point = self._method.current()
        self._assessment = self._evaluator.assess(self._point, self._team)
        seconds = self._earlier_seconds + time.perf_counter() - self._began
        # Long solves keep ever fewer rows, and always the last.
        iterations = [row[0] for row in self._history[-2:]]
        if iterations and (
            iterations[-1] == self._iteration or 1 < iterations[-1] / max(iterations[0], 1) < 1.005
        ):
            self._history.pop()
        residuals = self._assessment.residuals
        if math.isfinite(residuals.worst):
            self._history.append([self._iteration, seconds, *residuals])
            if self._progress:
                distance, history = self._distance(self._assessment), np.array(self._history)
                figures = self._iteration, seconds, residuals.worst, distance, self._settings.tol, history
                self._progress(Progress(*figures, partial(self._snapshot, self._assessment)))

    def _verdict(self) -> Status | None:
        residual = self._assessment.residuals.worst
        # A start that nothing has moved yet can pass for the answer to a faint problem.
        if residual <= self._settings.tol and (self._iteration or residual < 1e-12):
            return Status.CONVERGED
        return self._interruption() if math.isfinite(residual) else None

    def _steer(self) -> Status | None:
        """Prepare the next round. A stall goes on in float64, and a second one without shortcuts."""
        method, residuals = self._method, self._assessment.residuals
        is_double = self._dtype == np.float64
        if self._stall.has_blown_up(residuals.worst):
            return self._start_again()
        has_stalled = self._stall.has_stalled(self._iteration, residuals.worst)
        is_near_floor = residuals.worst < _FLOAT32_FLOOR and self._settings.tol < _FLOAT32_FLOOR / 2
        if not is_double and (has_stalled or is_near_floor):
            return self._go_on_in_float64()
        method.is_plain |= has_stalled
        if self._iteration > self._begun_at + _FIRST_LOOK and not method.is_plain:
            factor = self._penalty.factor(
                self._iteration, *method.imbalance(residuals, self._evaluator.floor)
            )
            sigma = float(np.clip(method.sigma * factor, *_SIGMA_RANGE))
            if sigma == method.sigma:
                method.end_round()
            else:
                method.set_sigma(sigma)
        return None

    def _start_again(self) -> Status | None:
        """From the beginning, with the next degree of caution."""
        was_double, was_plain = self._dtype == np.float64, self._method.is_plain
        self._begin(afresh(self._problem, self._settings.steps)._replace(is_double=was_double))
        self._method.is_plain = was_double
        self._measure()
        if was_plain:
            return Status.DIVERGED
        return None if was_double else self._go_on_in_float64()

    def _go_on_in_float64(self) -> Status | None:
        unit = self._problem.domain.unit
        try:
            require_memory(len(unit.vertices), len(unit.triangles), self._settings, double=True)
        except ProblemTooLargeError:
            return Status.MEMORY_LIMIT
        self._begin(
            Start(self._layout.from_lanes(self._point, self._settings.steps), self._method.sigma, True)
        )
        return None

    def _distance(self, assessment: Assessment) -> float:
        """sqrt(2 · cost). Near 0 the root magnifies the cost's error, and the energy is the better guess."""
        is_resolved = assessment.cost > 10 * assessment.residuals.worst
        energy = assessment.cost if is_resolved and not self._settings.theta else assessment.kinetic_energy
        return math.sqrt(2 * max(energy, 0)) * self._problem.domain.scale

    def _snapshot(self, of: Assessment) -> Solution:
        if of is not self._assessment:
            raise RuntimeError("The solve has moved on; take the snapshot inside the progress callback.")
        return self._solution(Status.RUNNING)

    def _solution(self, status: Status) -> Solution:
        variables = self._layout.from_lanes(self._point, self._settings.steps)
        history, distance = np.array(self._history), self._distance(self._assessment)
        return Solution(
            self._problem,
            self._settings,
            status,
            variables,
            history,
            distance,
            self._assessment.gap,
            self._method.sigma,
        )
