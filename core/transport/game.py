"""The result of a mean-field game, whose terminal density is free."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats, dot
from core.transport.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class CrowdFlow(Solution):
    """The base class of `Game` and `GradientFlow`. The last column of ρ is the terminal density."""

    @property
    def distance_name(self) -> str:
        """Always "path length": `distance` is how far the crowd goes, and not how far apart its ends are."""
        return "path length"

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """The densities at t = 0 and t = 1 as the solver holds them. Use `density_at` to read them."""
        return self.problem.ends[0], self._free_end(self.variables.rho[:, -1])

    def _integral(self, values: Floats, index: int) -> float:
        """Of the caller's `values`, against the density at one of the known `times`."""
        domain = self.problem.domain
        masses = self._known_density(index) * domain.unit.vertex_areas
        return self.problem.mass * dot(values[domain.vertex_ids], masses)


@dataclass(frozen=True, eq=False, repr=False)
class Game(CrowdFlow):
    """The result of `solve_game`: the flow of least `cost`. Read it like any `Solution`.

    `error` is that of `distance`. The `cost` is at its minimum, and so is more accurate.
    """

    @cached_property
    def cost(self) -> float:
        """The sum of the `effort`, the `running_cost` and the `terminal_cost`, and of θ's penalty."""
        problem, steps = self.problem, self.settings.steps
        squares = (self._known_density(index + 1) ** 2 for index in range(steps * bool(problem.congestion)))
        crowding = sum(dot(each, problem.domain.unit.vertex_areas) for each in squares) / steps
        penalty = problem.congestion * crowding / 2 * problem.mass * problem.domain.scale**2
        return self.effort + self.running_cost + self.terminal_cost + penalty

    @property
    def effort(self) -> float:
        """½ ∫∫ ρ |v|², which is half the square of `distance`. With a reach it includes the growth."""
        return self.distance**2 / 2

    @cached_property
    def running_cost(self) -> float:
        """∫∫ V ρ: the running cost that the crowd pays on its way."""
        assert self.problem.costs
        running = self.problem.costs.running
        return float(np.mean([self._integral(running, index + 1) for index in range(self.settings.steps)]))

    @cached_property
    def terminal_cost(self) -> float:
        """∫ g ρ(1): the terminal cost that the crowd pays where it ends."""
        assert self.problem.costs
        return self._integral(self.problem.costs.final, self.settings.steps + 1)

    @property
    def _headline(self) -> tuple[str, float]:
        return "cost", self.cost
