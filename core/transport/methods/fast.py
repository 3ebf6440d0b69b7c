"""The `fast` method: the iteration of `fast_kernels`, with Anderson acceleration between rounds."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.parallel.lanes import aligned_zeros
from core.parallel.team import Team
from core.transport.accuracy.residuals import Assessment
from core.transport.discrete.grid import Grid
from core.transport.discrete.poisson import Poisson
from core.transport.ground.balance import masses_on_pieces
from core.transport.methods import fast_kernels, fast_point, free_end_kernels
from core.transport.methods.anderson import Anderson
from core.transport.methods.fast_kernels import Parameters, State
from core.transport.methods.method import Method
from core.transport.problem import Problem
from core.transport.unknowns.variables import Variables

_KAPPA = 4.0
_LONG_DISTANCE = 0.7
_CAREFUL_SWEEPS = 3
_PLAIN_SWEEPS = 6
"""Warm-started, this many sweeps solve the projection far below the residuals."""


class Fast(Method):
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
        (blocks, vertex_rows, width), dtype = points[0].phi.shape, points[0].phi.dtype
        grid, count = grids[0], len(grids)
        # Douglas–Rachford is non-expansive in the norm of p that has these weights.
        weights = (
            np.repeat(grid.weights[:, 3], 2),
            poisson.kappas.max() * grid.areas,
            grid.areas[: vertex_rows if grid.growth else 0],
        )
        sizes = [*map(len, weights), vertex_rows, vertex_rows]
        ends = count * blocks * np.cumsum(sizes)
        rows = aligned_zeros((ends[-1], width), dtype)
        parts = (
            part.reshape(count, blocks, size, width)
            for part, size in zip(np.split(rows, ends[:-1]), sizes, strict=True)
        )
        scratch = (aligned_zeros((count, *points[0].phi.shape), dtype) for _ in range(2))
        states = State._make([*parts, *scratch])
        self._states = [State._make(each) for each in zip(*states, strict=True)]
        self._legs: free_end_kernels.Legs | None = None
        if problem.has_several_legs:
            of_legs = (
                np.array([each.ends for each in grids]),
                np.array(problem.weights),
                np.array(self.thetas),
            )
            self._legs = free_end_kernels.Legs(
                *of_legs, states, np.zeros((vertex_rows, 3)), np.zeros(vertex_rows)
            )
        self._sums, self._is_solve_begun = np.zeros((count, team.parts, 2)), False
        self._share, self._sweeps = 0.98, 1
        self._anderson = Anderson(
            rows,
            np.concatenate([np.tile(each, count * blocks) for each in weights]),
            (int(ends[2]), int(ends[3])),
        )
        self.set_sigma(sigma)

    @staticmethod
    def kappas(problem: Problem) -> Floats:
        """κ should fall as |A| = ½ (|B|² + C²) grows.

        A short reach bounds that above, and pieces of unequal mass below. Where mass fades to nothing or
        grows from it, C has a pole at that end of the time.
        """
        if not problem.growth:
            return np.full(problem.steps, problem.tuning.kappa * _KAPPA)
        unit, times = problem.domain.unit, (np.arange(problem.steps) + 0.5) / problem.steps
        roots = np.sqrt([masses_on_pieces(unit, end) for end in problem.ends])
        least_distance = 2 * np.linalg.norm(np.ptp(roots, axis=0)) / problem.growth
        # In coarse steps, so that a factorisation serves many problems.
        eighths = np.ceil(np.log(max(least_distance / _LONG_DISTANCE, 1)) / np.log(8))
        return problem.tuning.kappa * 4 * times * (1 - times) * max(_KAPPA, problem.growth) / 8**eighths

    def advance(self, iterations: int) -> None:
        sweeps, shared = _PLAIN_SWEEPS if self.is_plain else self._sweeps, (self.grids[0], self.poisson)
        if self._legs:
            stages = free_end_kernels.schedule(iterations, sweeps, len(self.grids))
            self.team.run(free_end_kernels.iterate, len(stages), *shared, self._legs, self.sigma, stages)
            return
        arguments = *shared, self._states[0], self._parameters[0], sweeps, self._is_solve_begun
        self.team.run(fast_kernels.iterate, iterations * fast_kernels.stages_an_iteration(sweeps), *arguments)
        self._is_solve_begun = True

    def update_point(self) -> None:
        for leg, grid in enumerate(self.grids):
            iterate = self._states[leg], self._parameters[leg], self._is_solve_begun
            results = self._share, self.points[leg], self._sums[leg]
            self.team.run(
                fast_point.express, fast_point.EXPRESS_STAGES, grid, self.poisson, *iterate, *results
            )
        self._is_solve_begun = False

    def review(self, assessment: Assessment, floor: float) -> tuple[float, float]:
        """Returns the misfit and the lag: the parts of a step that move the mass and that move φ."""
        residuals = assessment.residuals
        # What is left of η_proj is the error of the projection itself.
        self._sweeps = _CAREFUL_SWEEPS if residuals.proj > max(residuals.of_correction, residuals.D) else 1
        # The share of the correction that would have left η_P a little under the two that it is traded for.
        removed, added = residuals.P / (1 - self._share), 0.6 * residuals.of_correction / self._share
        self._share = min(max(removed / (removed + added or 1), 0.01), 0.995)
        misfit, lag = np.sqrt(self._sums.sum(axis=1).mean(axis=0) / self.grids[0].steps) / assessment.size
        return misfit, lag

    def set_sigma(self, sigma: float) -> None:
        self.sigma = sigma
        self._parameters = [Parameters(sigma, theta) for theta in self.thetas]
        for grid, *own in zip(self.grids, self.points, self._parameters, self._states, strict=True):
            self.team.run(fast_point.absorb, 1, grid, self.poisson.kappas, *own)
        self._anderson.restart()

    def end_round(self) -> None:
        if not self.is_plain:
            self._anderson.step(self.team)
