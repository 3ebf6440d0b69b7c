"""The result of a solve with a shared free end: a barycentre, and the flows into it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, dot
from core.transport.compact import CompactVariables
from core.transport.mixed import MixedVariables
from core.transport.problem import Problem
from core.transport.solution import Solution
from core.transport.variables import Variables


class DistanceSummary(NamedTuple):
    """The distance, duality gap and estimated error of a solve, or of one of its legs."""

    distance: float = 0.0
    gap: float = 0.0
    error: float = math.inf


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Barycentre(Solution):
    """A Wasserstein barycentre of several densities, and the flows from them into it.

    Read as a `Solution`, it is all those flows at once, each times its weight: the plain mean at t = 0,
    and the barycentre at t = 1. `distance` is the root of the weighted mean of the squared `distances`.
    `error` holds both for it and for their unweighted root mean square.

    In `paths`, the flows share a number of particles by weight, and a given point follows the flow that has
    the most mass there.
    """

    variables: MixedVariables = field(kw_only=False)
    _of_legs: tuple[DistanceSummary, ...]

    @property
    def _headline(self) -> tuple[str, float]:
        return f"rms {self.distance_name}", self.distance

    @property
    def density(self) -> Floats:
        """(V,): the barycentre, in mass per unit area between the walls. Without a reach its total is 1."""
        return self.density_at(1)

    @property
    def weights(self) -> Floats:
        """(K,): the weights of the densities, which add up to 1."""
        return np.array(self.problem.weights)

    @property
    def distances(self) -> Floats:
        """(K,): the distance from each density to the barycentre."""
        return np.array([leg.distance for leg in self._of_legs])

    @cached_property
    def flows(self) -> tuple[Solution, ...]:
        """A `Solution` from each density to the barycentre, with its own `distance` and `error`."""
        return tuple(map(self._flow, range(len(self._of_legs))))

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """The plain mean and the barycentre as the solver holds them. Use `density_at` to read them."""
        mean = self.problem.mean
        return mean, mean if self.problem.has_known_end else self._free_end(self.variables.end)

    @cached_property
    def mass_under_walls(self) -> tuple[float, float]:
        """The largest share of any density's mass that was left out for lying under walls, and 0."""
        return max(self.problem.shares_under_walls), 0.0

    def kkt(self) -> dict[str, Floats]:
        """The `kkt()` of all the `flows`, along a first axis."""
        each = [flow.kkt() for flow in self.flows]
        return {name: np.array([own[name] for own in each]) for name in each[0]}

    def _flow(self, index: int) -> Solution:
        """As a plain problem would hold it. With a reach, that scales its two ends to a mean mass of 1."""
        whole, leg, steps = self.problem, self.variables.legs[index], self.settings.steps
        masses = (dot(end, whole.domain.unit.vertex_areas) for end in (whole.ends[index], self.ends[1]))
        factor = 2 / sum(masses) if whole.growth else 1.0
        theta = min(whole.thetas[index] / factor, 1000)
        settings, given = replace(self.settings, theta=theta), (whole.given[index], self.density)
        fingerprint = whole.domain.fingerprinter.of(self.obstacles, settings, *given)

        def scaled(values: Floats) -> Floats:
            return values * factor if whole.growth else values

        rho = scaled(leg.rho[:, :steps])
        variables = (
            CompactVariables(leg.phi, rho, whole.domain, theta)
            if isinstance(leg, CompactVariables)
            else Variables(leg.phi, leg.A[:, :steps], rho, leg.B, scaled(leg.m))
        )
        problem = Problem(whole.domain, given, settings, fingerprint)
        distance, gap, error = self._of_legs[index]
        figures = distance, gap, factor * self.sigma, error if self.error < math.inf else math.inf
        return Solution(problem, settings, self.status, variables, self.history, *figures)
