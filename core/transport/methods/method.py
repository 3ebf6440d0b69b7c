"""What the driver needs of a method."""

from abc import ABC, abstractmethod
from typing import ClassVar

from core.parallel.team import Team
from core.transport.discrete.grid import Grid
from core.transport.discrete.poisson import Poisson
from core.transport.residuals import Residuals
from core.transport.variables import Variables


class Method(ABC):
    """An iteration towards the KKT system. It starts from `point`, and shows its iterate there."""

    kappa: ClassVar[float]
    """The weight of the time part in its Poisson equation."""
    round_length: ClassVar[int]
    """The iterations between two looks at the residuals."""

    def __init__(self, grid: Grid, point: Variables, theta: float, sigma: float, team: Team) -> None:
        self.grid, self.point, self.theta, self.sigma, self.team = grid, point, theta, sigma, team
        self.is_plain = False
        """Whether σ is frozen and every shortcut is off, as the proofs of convergence assume."""

    @abstractmethod
    def advance(self, poisson: Poisson, iterations: int) -> None: ...

    @abstractmethod
    def current(self) -> Variables:
        """`point`, brought up to date."""

    @abstractmethod
    def imbalance(self, residuals: Residuals, floor: float) -> tuple[float, float]:
        """The residual that a larger σ would lower, and the one that it would raise."""

    @abstractmethod
    def set_sigma(self, sigma: float) -> None:
        """Change the penalty and keep the iterate, which `current` has just shown."""

    @abstractmethod
    def end_round(self) -> None:
        """Called between two rounds of the same σ."""
