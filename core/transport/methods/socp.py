"""The `socp` method: the paper's Algorithm 1, an inexact proximal ALM on the cone reformulation."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.parallel.lanes import aligned_zeros
from core.parallel.team import Team
from core.transport.accuracy.residuals import Assessment
from core.transport.discrete.grid import Grid
from core.transport.discrete.poisson import Poisson
from core.transport.methods import socp_kernels
from core.transport.methods.method import Method
from core.transport.methods.socp_kernels import COPIES, STAGES, Scratch, State
from core.transport.problem import Problem
from core.transport.unknowns.variables import Variables

_PRIMAL_WEIGHT = 0.9
"""η_S is often the last residual to fall, and a slightly smaller σ helps it."""


class Socp(Method):
    round_length = 20

    def __init__(
        self,
        problem: Problem,
        grids: Sequence[Grid],
        poisson: Poisson,
        points: Sequence[Variables],
        sigma: float,
        team: Team,
    ) -> None:
        super().__init__(problem, grids, poisson, points, sigma, team)
        (grid,), (point,), (theta,) = grids, points, self.thetas
        self.grid, self.point, self.theta = grid, point, theta
        blocks, vector_rows, width = point.B.shape
        dtype = point.B.dtype
        varrho, alpha1, beta1, beta3, *scratch = (aligned_zeros(point.A.shape, dtype) for _ in range(8))
        alpha2, beta2 = (aligned_zeros((blocks, n * vector_rows, width), dtype) for n in (1, COPIES))
        growing = point.A.shape[1] if grid.growth else 0
        of_growth = (aligned_zeros((blocks, n * growing, width), dtype) for n in (1, 1, 2))
        self._state = State(
            point.phi, point.A, point.B, varrho, alpha1, alpha2, beta1, beta2, beta3, *of_growth
        )
        self._scratch = Scratch._make([*scratch, np.zeros((team.parts, 4))])
        team.run(socp_kernels.absorb, 1, grid, point, sigma, theta, self._state)

    @staticmethod
    def kappas(problem: Problem) -> Floats:
        return np.ones(problem.steps)

    def advance(self, iterations: int) -> None:
        arguments = self.grid, self.poisson, self._state, self._scratch, self.sigma, self.theta
        self.team.run(socp_kernels.iterate, STAGES * iterations, *arguments)

    def update_point(self) -> None:
        np.multiply(self._state.alpha1, self.sigma, out=self.point.rho)
        np.multiply(self._state.alpha2, self.sigma, out=self.point.m)

    def review(self, assessment: Assessment, floor: float) -> tuple[float, float]:
        """The paper's η_P^soc and η_D^soc (§6)."""
        cone_gap, dual_gap, alpha, tilde = np.sqrt(self._scratch.sums.sum(axis=0) / self.grid.steps)
        residuals = assessment.residuals
        size_of_d = np.sqrt(2 * self.grid.areas.sum())
        primal = max(residuals.D, cone_gap / (floor + size_of_d))
        return _PRIMAL_WEIGHT * primal, max(residuals.P, dual_gap / (floor / self.sigma + alpha + tilde))

    def set_sigma(self, sigma: float) -> None:
        state = self._state
        for multiplier in (
            state.alpha1,
            state.alpha2,
            state.beta1,
            state.beta2,
            state.beta3,
            state.alpha3,
            state.beta4,
        ):
            multiplier *= self.sigma / sigma
        self.sigma = sigma

    def end_round(self) -> None:
        """Algorithm 1 does nothing between its iterations."""
