"""The `fast` method: the iteration of `fast_kernels`, with Anderson acceleration between rounds."""

import numpy as np

from core.arrays import Floats
from core.parallel.lanes import aligned_zeros
from core.parallel.team import Team
from core.transport.discrete.grid import Grid
from core.transport.discrete.poisson import Poisson
from core.transport.methods import fast_kernels, fast_point
from core.transport.methods.anderson import Anderson
from core.transport.methods.fast_kernels import Parameters, State
from core.transport.methods.method import Method
from core.transport.problem import Problem
from core.transport.residuals import Assessment
from core.transport.variables import Variables

_KAPPA = 4.0
_LONG_DISTANCE = 0.7
_CAREFUL_SWEEPS = 3
_PLAIN_SWEEPS = 6
"""Warm-started, this many sweeps solve the projection far below the residuals."""


class Fast(Method):
    round_length = 20

    def __init__(
        self, grid: Grid, poisson: Poisson, point: Variables, theta: float, sigma: float, team: Team
    ) -> None:
        super().__init__(grid, poisson, point, theta, sigma, team)
        (blocks, vertex_rows, width), dtype = point.phi.shape, point.phi.dtype
        # Douglas–Rachford is non-expansive in the norm of p that has these weights.
        weights = (
            np.repeat(grid.weights[:, 3], 2),
            poisson.kappas.max() * grid.areas,
            grid.areas[: vertex_rows * bool(grid.growth)],
        )
        sizes = [*map(len, weights), vertex_rows, vertex_rows]
        ends = blocks * np.cumsum(sizes)
        rows = aligned_zeros((ends[-1], width), dtype)
        parts = (
            part.reshape(blocks, size, width)
            for part, size in zip(np.split(rows, ends[:-1]), sizes, strict=True)
        )
        self._state = State._make([*parts, *(aligned_zeros(point.phi.shape, dtype) for _ in range(2))])
        self._sums, self._is_solve_begun = np.zeros((team.parts, 2)), False
        self._share, self._sweeps = 0.98, 1
        self._anderson = Anderson(
            rows, np.concatenate([np.tile(each, blocks) for each in weights]), (int(ends[2]), int(ends[3]))
        )
        self.set_sigma(sigma)

    @staticmethod
    def kappas(problem: Problem) -> Floats:
        """κ should fall as |A| = ½ (|B|² + C²) grows.

        A short reach bounds that above, and pieces of unequal mass below. Where mass fades to nothing or
        grows from it, C has a pole at that end of the time.
        """
        if not problem.growth:
            return np.full(problem.steps, _KAPPA)
        unit, times = problem.domain.unit, (np.arange(problem.steps) + 0.5) / problem.steps
        first, last = (np.bincount(unit.pieces, end * unit.vertex_areas) for end in problem.ends)
        least_distance = 2 * np.linalg.norm(np.sqrt(first) - np.sqrt(last)) / problem.growth
        # In coarse steps, so that a factorisation serves many problems.
        eighths = np.ceil(np.log(max(least_distance / _LONG_DISTANCE, 1)) / np.log(8))
        return 4 * times * (1 - times) * max(_KAPPA, problem.growth) / 8**eighths

    def advance(self, iterations: int) -> None:
        sweeps = _PLAIN_SWEEPS if self.is_plain else self._sweeps
        arguments = self.grid, self.poisson, self._state, self._parameters, sweeps, self._is_solve_begun
        self.team.run(fast_kernels.iterate, iterations * fast_kernels.stages_an_iteration(sweeps), *arguments)
        self._is_solve_begun = True

    def update_point(self) -> None:
        arguments = (
            self.grid,
            self.poisson,
            self._state,
            self._parameters,
            self._share,
            self.point,
            self._sums,
        )
        self.team.run(fast_point.express, fast_point.EXPRESS_STAGES, *arguments)
        self._is_solve_begun = False

    def review(self, assessment: Assessment, floor: float) -> tuple[float, float]:
        """Returns the misfit and the lag: the parts of a step that move the mass and that move φ."""
        residuals = assessment.residuals
        # What is left of η_proj is the error of the projection itself.
        self._sweeps = _CAREFUL_SWEEPS if residuals.proj > max(residuals.of_correction, residuals.D) else 1
        # The share of the correction that would have left η_P a little under the two that it is traded for.
        removed, added = residuals.P / (1 - self._share), 0.6 * residuals.of_correction / self._share
        self._share = min(max(removed / (removed + added or 1), 0.01), 0.995)
        misfit, lag = np.sqrt(self._sums.sum(axis=0) / self.grid.steps) / assessment.size
        return misfit, lag

    def set_sigma(self, sigma: float) -> None:
        self.sigma = sigma
        self._parameters = Parameters(sigma, self.theta)
        self.team.run(
            fast_point.absorb, 1, self.grid, self.poisson.kappas, self.point, self._parameters, self._state
        )
        self._anderson.restart()

    def end_round(self) -> None:
        if not self.is_plain:
            self._anderson.step(self.team)
