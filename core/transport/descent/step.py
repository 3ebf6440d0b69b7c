"""One JKO step: the ν that minimises ½ W2²(ρ, ν) + h · energy(ν), warm-started from the step before."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, dot
from core.geometry.operators import face_mean
from core.parallel.batching import BatchScheduler
from core.parallel.team import Team
from core.reporting import Cancelled
from core.transport.accuracy.residuals import ResidualEvaluator, Residuals
from core.transport.discrete.grid import Grid
from core.transport.discrete.layout import width_for
from core.transport.discrete.poisson import Equation, FactorCache
from core.transport.ground.balance import masses_on_pieces
from core.transport.ground.capacity import with_masses
from core.transport.iteration.monitor import Monitor
from core.transport.iteration.start import afresh
from core.transport.kinds.gradient_flow import GradientFlowProblem
from core.transport.methods.fast import Fast
from core.transport.settings import Settings

_STEPS = 3
"""Within one step. They cost no more than one does, and smear a drift a ninth as much."""
_SIGMA, _KAPPA = 0.12, 100
"""In the density at which the mass lies on average, which is also one over the square of its width."""
_SIGMAS = 1e-4, 1.0
"""The bounds, in the same unit."""
_RESIDUALS_APART, _ROUNDS_OF_ONE_SIGMA = 3, 3
_END_KAPPA = 0.2
"""In κ."""
_MOST_ITERATIONS = 1000
_TIGHTEST_IN_FLOAT32 = 1e-5
_LEAST_FLUX = 0.03
"""About that of a usual step. Near rest, the residuals are relative to it."""


class JkoStep(NamedTuple):
    """The result of one JKO step, on `domain.unit`, in a time that goes from 0 to 1 during the step."""

    end: Floats
    phi: Floats
    B: Floats
    m: Floats
    """These three are integrals over that time."""
    squared_length: float
    residuals: Residuals
    bridged: float
    """The share of its kinetic energy that is carried by mass which is there only during the step."""


def settings_of_a_step(settings: Settings) -> Settings:
    return replace(settings, steps=_STEPS)


class Stepper:
    """Solves successive JKO steps. It keeps the factor and the last iterate."""

    def __init__(self, whole: GradientFlowProblem, cache: FactorCache, monitor: Monitor, team: Team) -> None:
        problem = self._problem = replace(whole, settings=settings_of_a_step(whole.settings))
        self._cache, self._monitor, self._team, self._scheduler = cache, monitor, team, BatchScheduler(team)
        is_double, unit = problem.settings.tol < _TIGHTEST_IN_FLOAT32, problem.domain.unit
        self._dtype = np.float64 if is_double else np.float32
        width = team.width = width_for(problem.settings, is_double)
        layout = self._layout = cache.layout(problem.domain)
        self._evaluator = ResidualEvaluator(layout, problem, width)
        self._grid = layout.grids(problem, self._dtype, width)[0]
        self._masses = masses_on_pieces(unit, problem.ends[0])
        self._method: Fast | None = None
        self._octave, self._sigma = math.inf, _SIGMA
        self._to_faces = face_mean(unit)
        self._forget()

    def take(self, start: Floats, length: float) -> JkoStep | None:
        """`length` is a share of the duration. None if it blew up. An interruption raises `Cancelled`."""
        problem, unit = self._problem, self._problem.domain.unit
        method = self._begun(start, length)
        for rounds in range(1, _MOST_ITERATIONS // method.round_length + 1):
            self._advance(method)
            assessment = self._evaluator.assess([self._point], self._team)
            if not assessment.residuals.worst > problem.settings.tol:
                break
            method.review(assessment, self._evaluator.floor)
            if rounds % _ROUNDS_OF_ONE_SIGMA or (factor := self._balance(assessment.residuals)) == 1:
                method.end_round()
            else:
                method.set_sigma(factor * method.sigma)
        if not assessment.residuals.worst < 1:
            self._forget()
            return None
        self._balance(assessment.residuals)
        phi, _, rho, B, m = self._layout.from_lanes(self._point, problem)
        end = with_masses(rho[:, -1], unit.vertex_areas, unit.pieces, self._masses, problem.capacity)
        weights = np.r_[0.5, np.ones(_STEPS - 1), 0.5].astype(phi.dtype) / _STEPS
        integrals = phi @ weights, B @ weights, m @ np.full_like(weights, 1 / _STEPS)
        bridged = self._bridged(np.maximum(start, end), rho, B)
        return JkoStep(end, *integrals, 2 * assessment.kinetic_energy, assessment.residuals, bridged)

    def _bridged(self, at_the_ends: Floats, rho: Floats, B: Floats) -> float:
        middle = _STEPS // 2
        speeds = self._problem.domain.unit.face_areas * np.einsum("ti,ti->t", B[..., middle], B[..., middle])
        during = self._to_faces @ np.fmax(rho[:, middle], 0)
        return dot(speeds, np.fmax(during - self._to_faces @ at_the_ends, 0)) / (dot(speeds, during) or 1)

    def _balance(self, residuals: Residuals) -> float:
        """Returns the factor on σ, which lowers η_D and raises the other residuals."""
        ratio = residuals.D / (max(residuals.P, residuals.S) or 1e-300)
        if not 1 / _RESIDUALS_APART < ratio < _RESIDUALS_APART:
            before, factor = self._sigma, 2 if ratio > 1 else 0.5
            self._sigma = min(max(factor * before, _SIGMAS[0]), _SIGMAS[1])
            return self._sigma / before
        return 1.0

    def _forget(self) -> None:
        fresh = afresh(self._problem).legs[0]
        self._point = self._layout.to_lanes(fresh, self._dtype, self._team.width, only_rho=True)
        self._start, self._length, self._method = self._problem.ends[0], math.inf, None

    def _begun(self, start: Floats, length: float) -> Fast:
        """With the last step, moved to `start` and scaled to `length`, as its iterate."""
        problem, point, rows = self._problem, self._point, self._layout.row_values
        ratio = length / self._length
        for field in point.phi, point.A, point.B, point.m:
            field *= ratio
        rho = point.rho[0, :, : _STEPS + 1]
        rho[:] = rows(start)[:, None] + ratio * (rho - rows(self._start)[:, None])
        self._start, self._length = start, length

        typical = dot(start**2, problem.domain.unit.vertex_areas)
        self._evaluator.grids = [self._posed(self._evaluator.grids[0])]
        self._evaluator.floor = _LEAST_FLUX * min(1 / typical, 1)
        self._evaluator.least_flux = _LEAST_FLUX
        grids, sigma = [self._posed(self._grid)], self._sigma * typical
        if self._method and abs(math.log2(typical) - self._octave) < 1:
            self._method.grids = grids
            self._method.set_sigma(sigma)
            return self._method
        self._octave = round(math.log2(typical))
        kappa = _KAPPA * 2.0**self._octave
        equation = Equation((kappa,) * _STEPS, 0.0, self._dtype, self._team.width, _END_KAPPA * kappa)
        poisson = self._cache.poisson(problem.domain, equation, self._team, self._monitor.checkpoint)
        self._method = Fast(problem, grids, poisson, [point], sigma, self._team)
        return self._method

    def _posed(self, grid: Grid) -> Grid:
        """The price of the end is h times the energy's derivative."""
        problem, rows = self._problem, self._layout.row_values
        duration, diffusion, pressure = problem.rates
        weight = _STEPS * self._length * duration
        grid.ends[:, 0], grid.prices[:, 1] = rows(self._start), rows(weight * problem.prices[:, 1])
        return grid._replace(end_softness=2 * weight * pressure, end_entropy=weight * diffusion)

    def _advance(self, method: Fast) -> None:
        self._monitor.checkpoint()
        if self._monitor.iterate(self._scheduler, method.advance, method.round_length) < method.round_length:
            raise Cancelled
        method.update_point()
