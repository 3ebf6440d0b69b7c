"""The interface between the loop and a method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from core.arrays import Floats
from core.parallel.team import Team
from core.transport.accuracy.residuals import Assessment
from core.transport.discrete.grid import Grid
from core.transport.discrete.poisson import Poisson
from core.transport.problem import Problem
from core.transport.unknowns.variables import Variables


class Method(ABC):
    """An iterative method for the KKT system. It starts from `points`, and writes its iterate there.

    Each leg of the problem has a grid and a point.
    """

    round_length: ClassVar[int]
    """The iterations between two looks at the residuals."""

    def __init__(
        self,
        problem: Problem,
        grids: Sequence[Grid],
        poisson: Poisson,
        points: Sequence[Variables],
        sigma: float,
        team: Team,
    ) -> None:
        self.grids, self.poisson, self.points, self.team = grids, poisson, points, team
        self.thetas, self.sigma = [leg.congestion for leg in problem.legs], sigma
        self.is_plain = False
        """Whether σ is frozen and every shortcut is off, as the proofs of convergence assume."""

    @staticmethod
    @abstractmethod
    def kappas(problem: Problem) -> Floats:
        """The weight of the time part in its Poisson equation, at each mid-time."""

    @abstractmethod
    def advance(self, iterations: int) -> None: ...

    @abstractmethod
    def update_point(self) -> None:
        """Write the iterate that `advance` has reached into `points`."""

    @abstractmethod
    def review(self, assessment: Assessment, floor: float) -> tuple[float, float]:
        """Take note of the points' residuals. Returns the errors that a larger σ would lower and raise."""

    @abstractmethod
    def set_sigma(self, sigma: float) -> None:
        """Change the penalty and keep the iterate, which `update_point` has just shown."""

    @abstractmethod
    def end_round(self) -> None:
        """Called between two rounds of the same σ."""
