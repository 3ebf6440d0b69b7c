"""The loop of a gradient flow: its steps, summed into the arrays of an ordinary flow."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, dot
from core.geometry.operators import face_mean
from core.reporting import Cancelled
from core.transport.descent.march import March, StalledError, Step
from core.transport.descent.network import Network
from core.transport.ground.balance import masses_on_pieces
from core.transport.iterate import Status
from core.transport.iteration.memory_estimate import require_memory
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.start import cross_fade
from core.transport.kinds.gradient_flow import GradientFlow, GradientFlowProblem
from core.transport.results.progress import Progress
from core.transport.results.solution import Solution, bracket
from core.transport.unknowns.variables import Variables

_AT_EQUILIBRIUM = 1e-3
"""In L1."""
_BISECTIONS = 80
_THINNEST = 1e-40


def descend(problem: GradientFlowProblem, earlier: Solution | None, monitor: Monitor) -> GradientFlow:
    """It goes on from `earlier`, if that is of the same problem and at least as accurate."""
    require_memory(problem.domain.unit, problem.settings)
    begun = earlier if earlier and _can_go_on(earlier, problem) else cross_fade(problem)
    begun = replace(begun, problem=problem)
    assert isinstance(begun, GradientFlow)
    if begun.status in (Status.CONVERGED, Status.UNCERTAIN):
        return begun
    run = _Run(begun, monitor)
    try:
        return run.flow(run.to_the_end())
    except Cancelled:
        return run.flow(monitor.interruption() or Status.STOPPED)
    except StalledError:
        return run.flow(Status.DIVERGED)


def _can_go_on(earlier: Solution, problem: GradientFlowProblem) -> bool:
    """What was uncertain at one tol is tried afresh at another. So is what has no estimate of its error."""
    old, new = earlier.settings.tol, problem.settings.tol
    is_accurate = (
        old == new or (old < new and earlier.status != Status.UNCERTAIN)
    ) and earlier.solver_error < np.inf
    return is_accurate and earlier.problem.fingerprint == problem.fingerprint


class _Run:
    """Interval k, from the known time k to the next, has a column of each array and a row of history."""

    def __init__(self, earlier: GradientFlow, monitor: Monitor) -> None:
        self._earlier, self._problem, self._times, self._monitor = (
            earlier,
            earlier.problem,
            earlier.times,
            monitor,
        )
        own = earlier.variables
        assert isinstance(own, Variables)
        # Time comes first here, since a step adds to one interval.
        self._phi, self._B, self._m = (np.moveaxis(each, -1, 0).copy() for each in (own.phi, own.B, own.m))
        self._rho = own.rho.T.astype(float, order="C")
        self._time, self._step_count, self._distance = earlier.reached, earlier.step_count, earlier.distance
        self._density, self._allowed, self._speed = earlier.ends[1], monitor.iterations_left, 0.0
        self._rows = {self._interval + k: row for k, row in enumerate(earlier.history, -len(earlier.history))}
        self._error = earlier.solver_error if earlier.step_count else 0.0
        self._to_faces = face_mean(earlier.problem.domain.unit)

    def to_the_end(self) -> Status:
        problem = self._problem
        network = Network(problem.domain, problem.prices[:, 1], lambda _: self._monitor.checkpoint())
        march = March(network, problem.terms, self._density[network.order], problem.settings.tol, self._count)
        while self._time < 1:
            self._cross_an_interval(network, march)
        if not (march.is_at_rest and problem.terms.diffusion):
            return Status.CONVERGED
        left = dot(np.abs(self._density - _equilibrium(problem)), problem.domain.unit.vertex_areas)
        return Status.CONVERGED if left <= _AT_EQUILIBRIUM else Status.UNCERTAIN

    def flow(self, status: Status) -> GradientFlow:
        self._record(0.0)
        if self._time < 1:
            self._rho[self._interval :] = self._density
        phi, rho, B, m = (
            np.moveaxis(each, 0, -1).copy() for each in (self._phi, self._rho, self._B, self._m)
        )
        return replace(
            self._earlier,
            status=status,
            variables=Variables(phi, np.zeros_like(phi), rho, B, m),
            history=self._history,
            discrete_distance=self._distance,
            solver_error=self._error,
            reached=self._time,
            step_count=self._step_count,
        )

    @property
    def _interval(self) -> int:
        return bracket(self._times, self._time)[0]

    @property
    def _history(self) -> Floats:
        return np.array([row for row in self._rows.values() if row[0]] or [*self._rows.values()][-1:])

    def _count(self) -> None:
        self._monitor.checkpoint()
        self._monitor.iterations_left -= 1

    def _cross_an_interval(self, network: Network, march: March) -> None:
        problem, k, start = self._problem, self._interval, self._time
        end, transfers, held = (
            float(self._times[k + 1]),
            np.zeros(len(network.edges.tails)),
            0 * self._density,
        )
        try:
            for step in march.steps(start, end):
                before, self._density = self._density, step.state.density[network.ranks]
                transfers += step.transfers
                held += (before + self._density) * (step.length / 2)
                self._note(step, end)
        finally:
            m, width = network.momentum(transfers), end - self._times[k]
            self._m[k] += m * problem.steps
            self._B[k] += (
                m * ((self._time - start) / width / (self._to_faces @ held + 1e-12 * width))[:, None]
            )
            psi = problem.slope_of_the_energy(self._density) + march.state.crush[network.ranks]
            self._phi[k] = -np.clip(problem.terms.duration * psi, -1e30, 1e30)
        # At rest, rounding must not show as a rise of the energy.
        last, areas = self._rho[k - 1] if k else problem.ends[0], problem.domain.unit.vertex_areas
        is_still = dot(np.abs(self._density - last), areas) < _AT_EQUILIBRIUM
        has_risen = problem.energy_of(self._density) > problem.energy_of(last)
        self._time, self._rho[k] = end, last if is_still and has_risen else self._density
        self._report()

    def _note(self, step: Step, end: float) -> None:
        self._record(step.residual)
        self._error = max(self._error, step.error)
        speed, self._speed = (step.speed + (self._speed or step.speed)) / 2, step.speed
        self._distance += speed * step.length * self._problem.domain.scale
        self._time, self._step_count = (
            min(self._time + step.length, np.nextafter(end, 0)),
            self._step_count + 1,
        )

    def _record(self, residual: float) -> None:
        """The row of the present interval keeps the largest residual."""
        iterations = self._earlier.iterations + self._allowed - self._monitor.iterations_left
        row = np.array([iterations, self._earlier.seconds + self._monitor.seconds, 0, residual, 0, 0])
        self._rows[self._interval] = np.maximum(self._rows.get(self._interval, 0), row)

    def _report(self) -> None:
        if progress := self._monitor.progress:
            rows, tol = self._history, self._problem.settings.tol
            figures = int(rows[-1, 0]), rows[-1, 1], rows[:, 2:].max(), self._distance, tol, rows
            snapshot = partial(self.flow, Status.RUNNING)
            progress(Progress(*figures, snapshot, is_converged=self._time == 1, reached=self._time))


def _equilibrium(problem: GradientFlowProblem) -> Floats:
    """The density of least energy. The energy's slope is then constant on each piece."""
    unit, potential, (_, diffusion, pressure, capacity) = (
        problem.domain.unit,
        problem.prices[:, 1],
        problem.terms,
    )
    wanted, peak = masses_on_pieces(unit, problem.ends[0]), float(problem.ends[0].max())
    low = np.full(len(wanted), potential.min() + diffusion * np.log(_THINNEST))
    high = np.full(len(wanted), potential.max() + diffusion * np.log(peak) + 2 * pressure * peak)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        # The ν at which log ν + ratio · ν has this value.
        value, ratio = (middle[unit.pieces] - potential) / diffusion, 2 * pressure / diffusion
        free = (
            scipy.special.wrightomega(value + np.log(ratio)) / ratio
            if ratio
            else np.exp(np.minimum(value, 100))
        )
        density: Floats = np.minimum(free, capacity)
        low, high = np.where(masses_on_pieces(unit, density) < wanted, (middle, high), (low, middle))
    return density
