"""The `fast` method: the iteration of `fast_kernels`, with Anderson acceleration between rounds."""

import numpy as np

from core.parallel.lanes import WIDTH, aligned_zeros
from core.parallel.team import Team
from core.transport.discrete.grid import Grid
from core.transport.discrete.poisson import Poisson
from core.transport.methods import fast_kernels
from core.transport.methods.anderson import Anderson
from core.transport.methods.fast_kernels import KAPPA, Scratch, State
from core.transport.methods.method import Method
from core.transport.residuals import Residuals
from core.transport.variables import Variables

_PLAIN_SWEEPS = 6
"""Warm-started, this many sweeps solve the projection far below the residuals."""


class Fast(Method):
    kappa = KAPPA
    round_length = 25

    def __init__(self, grid: Grid, point: Variables, theta: float, sigma: float, team: Team) -> None:
        super().__init__(grid, point, theta, sigma, team)
        (blocks, vertex_rows, _), dtype = point.phi.shape, point.phi.dtype
        ends = blocks * np.cumsum([point.B.shape[1], vertex_rows, vertex_rows, vertex_rows])
        rows = aligned_zeros((ends[-1], WIDTH), dtype)
        self._state = State(*(part.reshape(blocks, -1, WIDTH) for part in np.split(rows, ends[:-1])))
        self._scratch = Scratch(*(aligned_zeros(point.phi.shape, dtype) for _ in Scratch._fields))
        team.run(fast_kernels.absorb, 1, point, sigma, theta, self._state)
        self.point = point._replace(phi=self._state.phi)
        # Douglas–Rachford is non-expansive in this norm of p.
        of_pB = np.repeat(grid.weights[:, 3], 2)
        of_pA = KAPPA * np.pad(grid.areas, (0, vertex_rows - len(grid.areas)))
        weights = np.concatenate([np.tile(of_pB, blocks), np.tile(of_pA, blocks)])
        self._anderson = Anderson(rows, weights, positive=(int(ends[1]), int(ends[2])))

    def advance(self, poisson: Poisson, iterations: int) -> None:
        sweeps = _PLAIN_SWEEPS if self.is_plain else 1
        arguments = self.grid, poisson, self._state, self._scratch, self.sigma, self.theta, iterations, sweeps
        self.team.run(fast_kernels.iterate, fast_kernels.stage_count(iterations, sweeps), *arguments)

    def current(self) -> Variables:
        arguments = self.grid, self._state, self._scratch, self.sigma, self.theta, self.point
        self.team.run(fast_kernels.express, 1, *arguments)
        return self.point

    def imbalance(self, residuals: Residuals, floor: float) -> tuple[float, float]:
        return residuals.D, residuals.P

    def set_sigma(self, sigma: float) -> None:
        self.sigma = sigma
        self.team.run(fast_kernels.absorb, 1, self.point, sigma, self.theta, self._state)
        self._anderson.restart()

    def end_round(self) -> None:
        if not self.is_plain:
            self._anderson.step(self.team)
