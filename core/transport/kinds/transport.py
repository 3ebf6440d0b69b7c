"""Transport between two given densities. Its result is a plain `Solution`."""

from collections.abc import Sequence
from typing import Self

from numpy.typing import ArrayLike

from core.arrays import Floats
from core.transport.ground.balance import require_balance
from core.transport.ground.domain import Domain
from core.transport.iterate import Iterate
from core.transport.kinds.refinable import RefinableProblem
from core.transport.results.solution import Solution
from core.transport.settings import Settings
from core.values.density import checked_density


class TransportProblem(RefinableProblem[Solution]):
    @classmethod
    def of(cls, ground: Domain, initial: ArrayLike, terminal: ArrayLike, settings: Settings) -> Self:
        """`ground` is a whole mesh among its obstacles. `checked` says whether there is a solution."""
        surface = ground.surface
        given = checked_density(initial, surface, "initial"), checked_density(terminal, surface, "terminal")
        return cls(ground, given, settings, ground.fingerprinter.of(ground.obstacles, settings, *given))

    @property
    def names(self) -> list[str]:
        return ["initial", "terminal"]

    def check_data(self, ends: Sequence[Floats]) -> None:
        if not self.settings.reach:
            require_balance(self.domain, ends[0], ends[1], self.settings.tol)

    def result(self, iterate: Iterate) -> Solution:
        return Solution.of(self, iterate)
