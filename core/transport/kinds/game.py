"""A mean-field game: a crowd that plans ahead, and chooses where it ends."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats, dot
from core.transport.iterate import Iterate
from core.transport.kinds.crowd import CrowdFlow, CrowdProblem
from core.transport.quantities import RMS_SPEED, Figure, Quantity
from core.transport.settings import Settings

_COST = Quantity("cost", "cost", "What the crowd pays: its effort, and its running and terminal costs.")


class GameProblem(CrowdProblem["Game"]):
    unused_settings = "method", "sharp"
    cost_names = "terminal cost", "running cost"

    @classmethod
    def headline(cls, settings: Settings) -> Quantity:
        return _COST

    def result(self, iterate: Iterate) -> Game:
        return Game.of(self, iterate)


@dataclass(frozen=True, eq=False, repr=False)
class Game(CrowdFlow):
    """The result of `solve_game`: the flow of least `cost`. Read it like any `Solution`.

    `distance` is the rms speed, and `error` is its error. The `cost` is at its minimum, and so is more
    accurate. `figures` also has the path length.
    """

    problem: GameProblem

    @cached_property
    def cost(self) -> float:
        """The sum of the `effort`, the `running_cost` and the `terminal_cost`, and of θ's penalty."""
        problem, steps, penalty = self.problem, self.settings.steps, 0.0
        if problem.congestion:
            squares = (self._known_density(index + 1) ** 2 for index in range(steps))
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
        running = self.problem.costs.running
        return float(np.mean([self._integral(running, index + 1) for index in range(self.settings.steps)]))

    @cached_property
    def terminal_cost(self) -> float:
        """∫ g ρ(1): the terminal cost that the crowd pays where it ends."""
        return self._integral(self.problem.costs.final, self.settings.steps + 1)

    @property
    def figures(self) -> dict[str, float]:
        """As `Solution.figures`, with the cost and its parts."""
        names = "cost", "effort", "running_cost", "terminal_cost"
        return super().figures | {name: getattr(self, name) for name in names}

    @property
    def headline(self) -> Figure:
        return Figure(_COST, self.cost)

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        return self.problem.ends[0], self._free_end(self.variables.rho[:, -1])

    @property
    def _distance(self) -> Quantity:
        return RMS_SPEED
