"""The loop of a gradient flow, which chooses the length of each step."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from core.arrays import Floats, dot
from core.geometry.operators import face_mean, gradient_weights, stiffness
from core.parallel.team import Team
from core.reporting import Cancelled
from core.transport.accuracy.residuals import Residuals
from core.transport.descent.frames import StepAccumulator
from core.transport.descent.seepage import equilibrium, seep
from core.transport.descent.step import JkoStep, Stepper
from core.transport.discrete.patches import patch_count
from core.transport.discrete.poisson import FactorCache
from core.transport.iterate import Status
from core.transport.iteration.memory_estimate import require_memory
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.start import cross_fade
from core.transport.kinds.gradient_flow import GradientFlow, GradientFlowProblem
from core.transport.results.progress import Progress
from core.transport.results.solution import Solution

_ERROR_IN_TOLS, _LARGEST_ERROR = 100, 0.03
"""What a step aims at, in L1."""
_REJECTED = 3
"""In that aim."""
_BRIDGED_WITH_SEEPAGE, _BRIDGED_WITHOUT = 0.05, 0.3
"""Beyond these a transport step is too long: it hurries the mass over a ridge, or lets it jump one."""
_MANY_STEPS = 50
"""If fewer of those that are short enough would reach the end, they are simply taken."""
_AT_EQUILIBRIUM = 10
"""In tols, in L1. The flow never gets farther from it again."""
_GROWTH, _SHRINKING = 2.0, 0.2
"""The bounds on the ratio of a step to the one before."""
_SHORTEST = 1e-13
"""Of the time that has passed, beside which it would be rounded away."""
_RETRIES, _MOST_FAILURES = 3, 8
"""Of steps in a row that miss tol; and of those that blow up, or all in which Newton's method fails."""


def descend(
    problem: GradientFlowProblem, earlier: Solution | None, cache: FactorCache, monitor: Monitor
) -> GradientFlow:
    """It goes on from `earlier`, if that is of the same problem and at least as accurate."""
    require_memory(problem.domain.unit, problem.settings)
    begun = earlier if earlier and _can_go_on(earlier, problem) else cross_fade(problem)
    begun = replace(begun, problem=problem)
    assert isinstance(begun, GradientFlow)
    if begun.status in (Status.CONVERGED, Status.UNCERTAIN):
        return begun
    frames = StepAccumulator(begun, monitor)
    with Team(patch_count(len(problem.domain.unit.vertices))) as team:
        try:
            status = _Descent(problem, frames, Stepper(problem, cache, monitor, team), monitor).run()
        except Cancelled:
            status = monitor.interruption() or Status.STOPPED
            frames.record(Residuals(0, 0, 0, 0))
    return frames.flow(status)


def _can_go_on(earlier: Solution, problem: GradientFlowProblem) -> bool:
    """What was uncertain at one tol is tried afresh at another."""
    old, new = earlier.settings.tol, problem.settings.tol
    is_accurate = old == new or (old < new and earlier.status != Status.UNCERTAIN)
    return is_accurate and earlier.problem.fingerprint == problem.fingerprint


class _Descent:
    def __init__(
        self, problem: GradientFlowProblem, frames: StepAccumulator, stepper: Stepper, monitor: Monitor
    ) -> None:
        self._problem, self._frames, self._stepper, self._monitor = problem, frames, stepper, monitor
        self._areas, self._tol = problem.domain.unit.vertex_areas, problem.settings.tol
        self._aim = min(_ERROR_IN_TOLS * self._tol, _LARGEST_ERROR)
        self._wanted = min(math.sqrt(self._aim) / (_rate_of_change(problem, frames.density) or 1e-300), 1)
        self._energy = problem.energy_of(frames.density)
        self._last: tuple[Floats, float] | None = None
        self._final = equilibrium(problem) if problem.rates.diffusion else None
        self._can_seep, self._is_seeping = bool(problem.rates.diffusion), False
        self._failures = self._newton_failures = 0
        self._is_held_back = False
        """Whether the last step was too long for transport, and many of a shorter kind would be needed."""
        self._is_doubtful = False

    def run(self) -> Status:
        frames = self._frames
        while frames.time < 1:
            length = frames.fitted(self._wanted)
            if self._failures > _MOST_FAILURES or length < _SHORTEST * frames.time:
                return Status.DIVERGED
            if step := self._taken(length):
                self._judge(step, length)
        is_accurate = frames.history[:, 2:].max() <= self._tol and not self._is_doubtful
        return Status.CONVERGED if is_accurate else Status.UNCERTAIN

    def _taken(self, length: float) -> JkoStep | None:
        if self._is_seeping:
            step = seep(self._problem, self._frames.density, length, self._monitor)
        else:
            step = self._stepper.take(self._frames.density, length)
        if step is None and self._is_seeping:
            self._wanted, self._newton_failures = _SHRINKING * length, self._newton_failures + 1
            self._can_seep = self._is_seeping = self._newton_failures < _MOST_FAILURES
        elif step is None:
            self._wanted, self._failures = _SHRINKING * length, self._failures + 1
        return step

    def _judge(self, step: JkoStep, length: float) -> None:
        """Keep it or not, and choose the next length."""
        frames, tol = self._frames, self._tol
        change = step.end - frames.density
        moved = dot(np.abs(change), self._areas)
        error = _error_of_a_step(change, length, self._last, self._areas)
        self._wanted = length * min(max(math.sqrt(self._aim / (error or 1e-300)), _SHRINKING), _GROWTH)
        if error > _REJECTED * self._aim:
            return
        is_bridged = step.bridged > (_BRIDGED_WITH_SEEPAGE if self._can_seep else _BRIDGED_WITHOUT)
        is_unsolved = step.residuals.worst > tol
        if is_unsolved or (is_bridged and moved > tol):
            self._wanted, self._failures = min(self._wanted, length / _GROWTH), self._failures + is_unsolved
            self._is_held_back = frames.time + _MANY_STEPS * self._wanted < 1
            self._is_seeping = self._can_seep and self._is_held_back and moved < self._aim
            if self._failures < _RETRIES or not is_unsolved:
                return
        energy = self._problem.energy_of(step.end)
        if energy >= self._energy or (is_bridged and moved <= tol):  # What moved is within the residuals.
            step, energy = _at_rest(step, frames.density), self._energy
        self._last, self._energy, self._failures = (step.end - frames.density, length), energy, 0
        frames.record(step.residuals)
        frames.add(step, length, error)
        self._rest_if_settled(moved)
        _report(frames, self._monitor, tol)

    def _rest_if_settled(self, moved: float) -> None:
        """Without diffusion, mass that has stopped behind a ridge stays there."""
        frames, is_stuck = self._frames, self._is_held_back and moved <= self._tol and not self._can_seep
        has_arrived = (
            self._final is not None
            and dot(np.abs(frames.density - self._final), self._areas) <= _AT_EQUILIBRIUM * self._tol
        )
        if is_stuck or has_arrived:
            self._is_doubtful = self._final is not None and not has_arrived
            frames.come_to_rest()
        self._is_held_back = False


def _error_of_a_step(
    change: Floats, length: float, last: tuple[Floats, float] | None, areas: Floats
) -> float:
    """An implicit Euler step of length h errs by ½ h² ∂ₜ²ρ, which the `last` change and its length show.

    The first step has none before it, and its change is squared instead.
    """
    if last is None:
        return dot(np.abs(change), areas) ** 2
    return dot(np.abs(change - last[0] * (length / last[1])), areas) * length / (length + last[1])


def _at_rest(step: JkoStep, density: Floats) -> JkoStep:
    return step._replace(end=density, B=0 * step.B, m=0 * step.m, squared_length=0.0)


def _rate_of_change(problem: GradientFlowProblem, density: Floats) -> float:
    """‖∂ₜρ‖ in L1, for a time that goes from 0 to 1. A capacity can only lower it."""
    domain, (duration, diffusion, pressure) = problem.domain, problem.rates
    weights = gradient_weights(domain.unit) / domain.slowness[:, None]
    drift = stiffness(domain.unit, weights * np.sqrt(face_mean(domain.unit) @ density)[:, None])
    spreading = stiffness(domain.unit, weights) @ ((diffusion + pressure * density) * density)
    return float(np.abs(drift @ problem.prices[:, 1] + spreading).sum() * duration)


def _report(frames: StepAccumulator, monitor: Monitor, tol: float) -> None:
    if monitor.progress:
        rows = frames.history
        figures = int(rows[-1, 0]), rows[-1, 1], rows[:, 2:].max(), frames.distance, tol, rows
        is_converged = frames.time == 1 and figures[2] <= tol
        snapshot = partial(frames.flow, Status.RUNNING)
        monitor.progress(Progress(*figures, snapshot, is_converged=is_converged, reached=frames.time))
