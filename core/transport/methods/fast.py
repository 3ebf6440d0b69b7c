"""The `fast` method: the iteration of `fast_kernels`, with Anderson acceleration between rounds."""

import numpy as np

from core.parallel.lanes import WIDTH, aligned_zeros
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
_PLAIN_SWEEPS = 6
"""Warm-started, this many sweeps solve the projection far below the residuals."""


class Fast(Method):
    round_length = 20

    def __init__(
        self, grid: Grid, poisson: Poisson, point: Variables, theta: float, sigma: float, team: Team
    ) -> None:
        super().__init__(grid, poisson, point, theta, sigma, team)
        (blocks, vertex_rows, _), dtype = point.phi.shape, point.phi.dtype
        # Douglas–Rachford is non-expansive in the norm of p that has these weights.
        weights = (
            np.repeat(grid.weights[:, 3], 2),
            poisson.kappa * grid.areas,
            grid.areas[: vertex_rows * bool(grid.growth)],
        )
        sizes = [*map(len, weights), vertex_rows, vertex_rows]
        ends = blocks * np.cumsum(sizes)
        rows = aligned_zeros((ends[-1], WIDTH), dtype)
        parts = (
            part.reshape(blocks, size, WIDTH)
            for part, size in zip(np.split(rows, ends[:-1]), sizes, strict=True)
        )
        self._state = State._make([*parts, *(aligned_zeros(point.phi.shape, dtype) for _ in range(2))])
        self._sums, self._is_solve_begun = np.zeros((team.parts, 2)), False
        self._share = 0.98
        self._anderson = Anderson(
            rows, np.concatenate([np.tile(each, blocks) for each in weights]), (int(ends[2]), int(ends[3]))
        )
        self.set_sigma(sigma)

    @staticmethod
    def kappa(problem: Problem) -> float:
        """It should fall as the distance grows. A short reach bounds that above, and unequal masses below."""
        if not problem.growth:
            return _KAPPA
        roots = np.sqrt(np.array([problem.initial, problem.terminal]) @ problem.domain.unit.vertex_areas)
        least = 2 * abs(roots[0] - roots[1]) / problem.growth
        # In coarse steps, so that a factorisation serves many problems.
        return max(_KAPPA, 0.4 * problem.growth) / 8.0 ** np.ceil(np.log(max(least / 0.7, 1)) / np.log(8))

    def advance(self, iterations: int) -> None:
        sweeps = _PLAIN_SWEEPS if self.is_plain else 1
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
        """The two orthogonal parts of a step: the one that moves the mass, and the one that moves φ."""
        _, P, *others = assessment.residuals
        # The share of the correction that would have left η_P a little under the two that it is traded for.
        removed, added = P / (1 - self._share), 0.6 * max(others) / self._share
        self._share = min(max(removed / (removed + added or 1), 0.01), 0.995)
        misfit, lag = np.sqrt(self._sums.sum(axis=0) / self.grid.steps) / assessment.size
        return misfit, lag

    def set_sigma(self, sigma: float) -> None:
        self.sigma = sigma
        self._parameters = Parameters(sigma, self.theta, self.poisson.kappa)
        self.team.run(fast_point.absorb, 1, self.grid, self.point, self._parameters, self._state)
        self._anderson.restart()

    def end_round(self) -> None:
        if not self.is_plain:
            self._anderson.step(self.team)
