"""What a game and a gradient flow share: one leg, and costs in place of a terminal density."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats, dot
from core.errors import CostError, DensityError
from core.geometry.globe.sphere import describe_place
from core.geometry.surface import Surface
from core.transport.crowd_settings import LARGEST, Crowd
from core.transport.ground.domain import Domain
from core.transport.ground.fingerprint import Fingerprint, Fingerprinter
from core.transport.kinds.refinable import RefinableProblem
from core.transport.problem import Tuning
from core.transport.results.solution import Solution
from core.transport.settings import Settings
from core.values.density import checked_density, in_order_of_index, real_numbers

_Result = TypeVar("_Result", bound=Solution, covariant=True)


class Goal(NamedTuple):
    """A painted goal and the `Crowd` that makes for it, from which costs are made."""

    crowd: Crowd
    paint: Floats

    @property
    def level(self) -> float:
        """The goal is where the paint reaches it."""
        return float(self.paint.max()) / 4

    def marked(self, plain: Fingerprint, maker: Fingerprinter) -> Fingerprint:
        """The fingerprint of its problem. The goal stands for the costs, which take long to find."""
        crowd = replace(self.crowd, spreading=0) if self.crowd.plans_ahead else self.crowd
        return plain.of_kind(
            f"plans ahead: {crowd.plans_ahead}", maker.of_proportions(self.paint), repr(crowd)
        )


class Costs(NamedTuple):
    """On the caller's vertices, in the mesh's units."""

    final: Floats
    """The terminal cost of a game, or the potential of a gradient flow."""
    running: Floats

    def marked(self, plain: Fingerprint, maker: Fingerprinter, *coefficients: object) -> Fingerprint:
        """The fingerprint of their problem, from that of its density."""
        return plain.of_kind(f"costs {coefficients}", *map(maker.of_values, self))


@dataclass(frozen=True, eq=False)
class CrowdProblem(RefinableProblem[_Result]):
    costs: Costs
    goal: Goal | None = field(default=None, kw_only=True)

    has_free_end = ends_anywhere = True
    cost_names: ClassVar[tuple[str, str]]

    @classmethod
    def of(
        cls,
        ground: Domain,
        initial: ArrayLike,
        costs: Sequence[ArrayLike | None],
        settings: Settings,
        *coefficients: Any,
    ) -> Self:
        """`costs` are the final and the running one; None costs nothing. The kind's own fields follow."""
        count, maker = len(ground.surface.vertices), ground.fingerprinter
        own = Costs(*(_checked(each, count, name) for each, name in zip(costs, cls.cost_names, strict=True)))
        given = checked_density(initial, ground.surface, "initial")
        settings = settings.without(*cls.unused_settings)
        fingerprint = own.marked(maker.of(ground.obstacles, settings, given), maker, *coefficients)
        return cls(ground, (given,), settings, fingerprint, own, *coefficients)

    def made_from(self, goal: Goal) -> Self:
        """A copy that is known by the goal from which its costs and its capacity were made."""
        maker = self.domain.fingerprinter
        plain = maker.of(self.domain.obstacles, self.settings.without("capacity"), *self.given)
        return replace(self, goal=goal, fingerprint=goal.marked(plain, maker))

    def carried_to(self, finer: Surface, carry: Callable[[Floats], Floats], settings: Settings) -> Self:
        costs = Costs(*(carry(each[self.domain.vertex_ids]) for each in self.costs))
        return replace(super().carried_to(finer, carry, settings), costs=costs)

    @property
    def names(self) -> list[str]:
        return ["initial"]

    @property
    def tuning(self) -> Tuning:
        """It is not known how far a crowd goes, and short moves suffer most from a wrong κ.

        A misplaced end hardly changes the cost, but does change the speed, by more than the
        duality gap shows. In a jam, a great pressure may move next to nothing.
        """
        own = Tuning(kappa=3, sigma=0.3, least_error=5, margin=3)
        return own._replace(least_move=0.3) if self.settings.capacity else own

    @cached_property
    def prices(self) -> Floats:
        """Where mass is conserved their level has no effect, so each has its `levels_of` taken away."""
        domain, unit = self.domain, self.domain.unit
        prices = np.column_stack([self.costs.running, self.costs.final])[domain.vertex_ids]
        if not self.growth:
            prices -= self.levels_of(prices)[unit.pieces]
        return prices / domain.scale**2

    def levels_of(self, prices: Floats) -> Floats:
        """For each piece, the lowest."""
        lowest = np.full((self.domain.unit.piece_count, 2), np.inf)
        np.minimum.at(lowest, self.domain.unit.pieces, prices)
        return lowest

    @property
    def takes_detours(self) -> bool:
        return True

    @cached_property
    def mass_to_move(self) -> float:
        """All that has something to gain."""
        return dot(self.ends[0] * self.prices.any(axis=1), self.domain.unit.vertex_areas)

    def change_from(self, earlier: Any, its_ends: Sequence[Floats]) -> float:
        """Or the range of the costs' change, as a share of their own range."""
        used = np.intersect1d(self.domain.vertex_ids, earlier.domain.vertex_ids)
        new, old = (np.array(each.costs)[:, used] for each in (self, earlier))
        of_costs = np.ptp(new - old, axis=1).sum() / (np.ptp(new, axis=1).sum() + 1e-300)
        return max(super().change_from(earlier, its_ends), float(of_costs))

    def most_paid(self, phi: Floats, held: Sequence[Array], ground: Domain) -> float:
        """The solver's costs have another level than the given ones."""
        (final, running), domain = self.costs, self.domain
        levels = (running + final)[domain.vertex_ids] - self.prices.sum(axis=1) * domain.scale**2
        lowest = running[ground.vertex_ids].min() + final[ground.vertex_ids].min()
        return (levels - phi[:, 0])[held[0]].max() - lowest

    def check_data(self, ends: Sequence[Floats]) -> None:
        """Under a wall, a cost is never read."""
        used = self.domain.vertex_ids
        for name, values in zip(self.cost_names, self.costs, strict=True):
            if (wrong := used[~(np.abs(values[used]) < LARGEST)]).size:
                place = describe_place(self.domain.surface, wrong[0])
                raise CostError(
                    f"The {name} is {values[wrong[0]]:g} at vertex {wrong[0]}{place}; give a finite number, "
                    "or put a wall there."
                )
            if self.settings.reach and (least := values[used].min()) < 0:
                raise CostError(
                    f"The {name} falls to {least:.4g}, and with a reach a reward could make mass grow "
                    "without bound; give costs from 0 up, or no reach."
                )


class CrowdFlow(Solution):
    """The base class of `Game` and `GradientFlow`. The last column of ρ is the terminal density."""

    def _integral(self, values: Floats, index: int) -> float:
        """Of the caller's `values`, against the density at one of the known `times`."""
        domain = self.problem.domain
        masses = self._known_density(index) * domain.unit.vertex_areas
        return self.problem.mass * dot(values[domain.vertex_ids], masses)


def _checked(values: ArrayLike | None, count: int, name: str) -> Floats:
    if values is None:
        return np.zeros(count)
    try:
        numbers = real_numbers(in_order_of_index(values, f"The {name}"))
    except DensityError as error:
        raise CostError(f"The {name} {error}".replace("read_density", "read_map")) from error.__cause__
    if numbers.shape not in ((), (count,), (count, 1)):
        raise CostError(
            f"The {name} has the shape {numbers.shape}, and the mesh {count} vertices; give one for each."
        )
    return np.zeros(count) + numbers.ravel()
