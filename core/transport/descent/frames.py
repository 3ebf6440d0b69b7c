"""The steps of a gradient flow, summed into the arrays of an ordinary flow. They do not grow with the run."""

import math
from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.transport.accuracy.residuals import Residuals
from core.transport.descent.step import JkoStep
from core.transport.iterate import Status
from core.transport.iteration.monitor import Monitor
from core.transport.kinds.gradient_flow import GradientFlow
from core.transport.results.solution import bracket
from core.transport.unknowns.variables import Variables


class StepAccumulator:
    """Accumulates the steps of a gradient flow, continuing from `earlier`.

    Interval k, from the known time k to the next, has a row of history.
    """

    def __init__(self, earlier: GradientFlow, monitor: Monitor) -> None:
        self._earlier, self._times = earlier, earlier.times
        own = earlier.variables
        assert isinstance(own, Variables)
        # Time comes first here, since a step adds to one interval.
        self._phi, self._B, self._m = (np.moveaxis(each, -1, 0).copy() for each in (own.phi, own.B, own.m))
        self._rho = own.rho.T.astype(float, order="C")
        self.time, self.step_count, self.density = earlier.reached, earlier.step_count, earlier.ends[1]
        self._error = earlier.solver_error if earlier.step_count else 0.0
        self.distance, self._monitor, self._allowed = earlier.distance, monitor, monitor.iterations_left
        self._rows = {self._interval + k: row for k, row in enumerate(earlier.history, -len(earlier.history))}

    @property
    def _interval(self) -> int:
        return bracket(self._times, self.time)[0]

    def fitted(self, length: float) -> float:
        """The longest step up to `length` that divides the way to the next known time evenly."""
        rest = float(self._times[self._interval + 1] - self.time)
        return rest / max(math.ceil(rest / length - 1e-9), 1)

    def add(self, step: JkoStep, length: float, error: float) -> None:
        k = self._interval
        begin, end = self._times[k : k + 2].tolist()
        self._phi[k] += step.phi / (end - begin)
        self._B[k] += step.B / (end - begin)
        self._m[k] += step.m * self._earlier.settings.steps
        self._rho[k] = self.density = step.end
        self.time = end if length > (end - self.time) * (1 - 1e-9) else self.time + length
        self.distance += math.sqrt(step.squared_length) * self._earlier.problem.domain.scale
        self.step_count, self._error = self.step_count + 1, max(self._error, error)

    def come_to_rest(self) -> None:
        """For the remaining time."""
        self._rho[self._interval :], self.time = self.density, 1.0

    def record(self, residuals: Residuals) -> None:
        """The row of the present interval keeps the largest residuals."""
        iterations = self._allowed - self._monitor.iterations_left
        totals = self._earlier.iterations + iterations, self._earlier.seconds + self._monitor.seconds
        before = self._rows.get(self._interval, np.zeros(len(totals) + len(residuals)))
        self._rows[self._interval] = np.maximum(before, [*totals, *residuals])

    @property
    def history(self) -> Floats:
        return np.array([row for row in self._rows.values() if row[0]] or [*self._rows.values()][-1:])

    def flow(self, status: Status) -> GradientFlow:
        self._rho[self._interval :] = self.density
        phi, rho, B, m = (
            np.moveaxis(each, 0, -1).copy() for each in (self._phi, self._rho, self._B, self._m)
        )
        return replace(
            self._earlier,
            status=status,
            variables=Variables(phi, np.zeros_like(phi), rho, B, m),
            history=self.history,
            discrete_distance=self.distance,
            solver_error=self._error,
            reached=self.time,
            step_count=self.step_count,
        )
