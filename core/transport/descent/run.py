"""The loop of a gradient flow, which chooses the length of each step."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from core.arrays import Floats, dot
from core.geometry.operators import face_mean, gradient_weights, stiffness
from core.parallel.team import Team
from core.reporting import Cancelled
from core.transport.descent.frames import Frames
from core.transport.descent.step import Step, Stepper
from core.transport.discrete.patches import patch_count
from core.transport.discrete.poisson import FactorCache
from core.transport.gradient_flow import GradientFlow, energy_of
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.start import cross_fade
from core.transport.memory_estimate import require_memory
from core.transport.problem import Problem
from core.transport.progress import Progress
from core.transport.residuals import Residuals
from core.transport.solution import Solution, Status

_ERROR_IN_TOLS, _LARGEST_ERROR = 100, 0.03
"""What a step aims at, in L1."""
_REJECTED = 3
"""In that aim."""
_GROWTH, _SHRINKING = 2.0, 0.2
"""The bounds on the ratio of a step to the one before."""
_SHORTEST = 1e-13
"""Of the time that has passed, beside which it would be rounded away."""
_MOST_FAILURES = 8


def descend(problem: Problem, earlier: Solution | None, cache: FactorCache, monitor: Monitor) -> GradientFlow:
    """It goes on from `earlier`, if that is of the same problem and at least as accurate."""
    require_memory(problem.domain.unit, problem.settings)
    is_same = earlier and earlier.problem.fingerprint == problem.fingerprint
    begun = earlier if earlier and is_same and earlier.settings.tol <= problem.settings.tol else None
    begun = replace(begun or cross_fade(problem), problem=problem, settings=problem.settings)
    assert isinstance(begun, GradientFlow)
    frames, status = Frames(begun), None
    if frames.time < 1:
        with Team(patch_count(len(problem.domain.unit.vertices))) as team:
            stepper = Stepper(problem, cache, monitor, team)
            try:
                status = None if _run(problem, frames, stepper, monitor) else Status.DIVERGED
            except Cancelled:
                status = monitor.interruption()
                frames.record(stepper.iterations, monitor.seconds, Residuals(0, 0, 0, 0))
    is_accurate = frames.history[:, 2:].max() <= problem.settings.tol
    return frames.flow(status or (Status.CONVERGED if is_accurate else Status.UNCERTAIN))


def _run(problem: Problem, frames: Frames, stepper: Stepper, monitor: Monitor) -> bool:
    """Whether it reached the end.

    An implicit Euler step of length h errs by ½ h² ∂ₜ²ρ, which its distance from the straight line through
    the last two densities shows. The first step has no such line, and its change is squared instead.
    """
    areas, tol = problem.domain.unit.vertex_areas, problem.settings.tol
    aim = min(_ERROR_IN_TOLS * tol, _LARGEST_ERROR)
    wanted = math.sqrt(aim) / max(_rate_of_change(problem, frames.density), math.sqrt(aim))
    energy, failures = energy_of(problem, frames.density), 0
    last: tuple[Floats, float] | None = None
    while frames.time < 1:
        length = frames.fitted(wanted)
        step = stepper.take(frames.density, length)
        if step is None or length < _SHORTEST * frames.time:
            wanted, failures = _SHRINKING * length, failures + 1
            if failures > _MOST_FAILURES:
                return False
            continue
        change = step.end - frames.density
        if last:
            error = dot(np.abs(change - last[0] * (length / last[1])), areas) * length / (length + last[1])
        else:
            error = dot(np.abs(change), areas) ** 2
        ratio = min(max(math.sqrt(aim / (error or 1e-300)), _SHRINKING), _GROWTH)
        wanted = length * (ratio if step.residuals.worst <= tol else min(ratio, 1))
        if error > _REJECTED * aim:
            continue
        if (lower := energy_of(problem, step.end)) >= energy:  # It is at rest, within the residuals.
            step, lower = _at_rest(step, frames.density), energy
        frames.record(stepper.iterations, monitor.seconds, step.residuals)
        last, energy, failures = (step.end - frames.density, length), lower, 0
        frames.add(step, length, error)
        _report(frames, monitor, tol)
    return True


def _at_rest(step: Step, density: Floats) -> Step:
    return step._replace(end=density, B=0 * step.B, m=0 * step.m, squared_length=0.0)


def _rate_of_change(problem: Problem, density: Floats) -> float:
    """‖∂ₜρ‖ in L1, for a time that goes from 0 to 1. A capacity can only lower it."""
    assert problem.costs and problem.costs.coefficients.duration
    domain, coefficients = problem.domain, problem.costs.coefficients
    weights = gradient_weights(domain.unit) / domain.slowness[:, None]
    drift = stiffness(domain.unit, weights * np.sqrt(face_mean(domain.unit) @ density)[:, None])
    spreading = (coefficients.diffusion + coefficients.pressure * density / domain.scale**2) * density
    rates = drift @ problem.prices[:, 1] + stiffness(domain.unit, weights) @ spreading / domain.scale**2
    return float(np.abs(rates).sum() * problem.costs.coefficients.duration)


def _report(frames: Frames, monitor: Monitor, tol: float) -> None:
    if monitor.progress:
        rows = frames.history
        figures = int(rows[-1, 0]), rows[-1, 1], rows[:, 2:].max(), frames.distance, tol, rows
        is_converged = frames.time == 1 and figures[2] <= tol
        snapshot = partial(frames.flow, Status.RUNNING)
        monitor.progress(Progress(*figures, snapshot, is_converged=is_converged, reached=frames.time))
