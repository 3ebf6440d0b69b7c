"""A barycentre: a leg from each density to a free end, which they share."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, dot
from core.errors import DensityError, SettingsError, prefixed
from core.reporting import Report
from core.transport.ground.balance import require_balance
from core.transport.ground.domain import Domain
from core.transport.ground.fingerprint import Fingerprint
from core.transport.iterate import DistanceSummary, Iterate, TrueDistance
from core.transport.kinds.refinable import RefinableProblem
from core.transport.kinds.transport import TransportProblem
from core.transport.kinds.weights import checked_weights
from core.transport.problem import Tuning
from core.transport.quantities import Quantity
from core.transport.results.solution import Solution, described
from core.transport.settings import Settings
from core.transport.unknowns.compact import CompactVariables
from core.transport.unknowns.mixed import MixedVariables
from core.transport.unknowns.variables import Variables
from core.values.density import by_ordinal, checked_density

if TYPE_CHECKING:
    from core.transport.particles.cloud import Cloud
    from core.transport.particles.meeting import Meeting

_AT_REST = TrueDistance(0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class BarycentreProblem(RefinableProblem["Barycentre"]):
    shares: tuple[float, ...]

    has_free_end = True
    unused_settings = ("method",)

    @classmethod
    def of(
        cls, ground: Domain, densities: Sequence[ArrayLike], weights: ArrayLike | None, settings: Settings
    ) -> Self:
        """Without `weights` they are equal."""
        if len(names := by_ordinal(densities)) < 2:
            raise DensityError("A barycentre is of two densities or more; give a list of them.")
        given = tuple(checked_density(each, ground.surface, name) for name, each in names.items())
        shares, settings = checked_weights(weights, len(given)), settings.without(*cls.unused_settings)
        plain = ground.fingerprinter.of(ground.obstacles, settings, *given)
        return cls(ground, given, settings, cls.marked(plain, shares), shares)

    @staticmethod
    def marked(plain: Fingerprint, shares: Sequence[float]) -> Fingerprint:
        """Its fingerprint, from that of its densities."""
        return plain.of_kind(f"a barycentre of {len(shares)}", repr(tuple(shares)))

    @classmethod
    def headline(cls, settings: Settings) -> Quantity:
        own = settings.distance
        meaning = f"{own.meaning} This is its weighted root mean square over the flows into the barycentre."
        return Quantity(f"rms {own.name.removeprefix('rms ')}", "rms", meaning)

    @classmethod
    def why_not_sharp(cls, settings: Settings, obstacles: Floats | None) -> str:
        return super().why_not_sharp(settings, obstacles) or ("a reach in a blend" if settings.reach else "")

    @property
    def names(self) -> list[str]:
        return list(by_ordinal(self.given))

    @property
    def parameters(self) -> dict[str, float | str]:
        return {"weights": " ".join(map(repr, self.shares))}

    @property
    def tuning(self) -> Tuning:
        """A leg goes about half the way of a whole flow, in the same time.

        An end with the wrong mass hardly changes the cost, but does change each leg.
        """
        return Tuning(kappa=4, sigma=1.5, margin=3 if self.growth else 1)

    @property
    def weights(self) -> tuple[float, ...]:
        return self.shares

    @property
    def thetas(self) -> list[float]:
        """A leg of weight w stands for a flow that lasts 1 − w, which scales θ by its square."""
        return [self.settings.theta * (1 - weight) ** 2 for weight in self.shares]

    @property
    def has_known_end(self) -> bool:
        """An input is the barycentre if it has all the weight, or with θ = 0 shares it with copies."""
        weighted = {end for weight, end in zip(self.shares, self.fingerprint.ends, strict=False) if weight}
        return 1 in self.shares or (len(weighted) == 1 and not self.settings.theta)

    @property
    def weighted_mass_to_move(self) -> float:
        if self.has_known_end:
            return self.mass_to_move
        return 2 * float(self.mean_of([self.changed_mass(end, self.mean) for end in self.ends]))

    def mean_of(self, values: Sequence[Any]) -> Any:
        return np.average(values, axis=0, weights=self.shares)

    def check_data(self, ends: Sequence[Floats]) -> None:
        if self.settings.reach:
            return
        for name, end in zip(self.names[1:], ends[1:], strict=True):
            with prefixed(f"With the 1st density as the start, and the {name} as the end"):
                require_balance(self.domain, ends[0], end, self.settings.tol)

    def result(self, iterate: Iterate) -> Barycentre:
        of_legs = iterate.of_legs or [iterate.summary] * len(self.shares)
        if self.has_known_end and iterate.of_legs:
            # The weighted legs stay still: their figures are rounding.
            at_rest = DistanceSummary(0, 0, 0)
            of_legs = [at_rest if weight else leg for weight, leg in zip(self.shares, of_legs, strict=True)]
            iterate = iterate._replace(summary=iterate.summary._replace(distance=0.0))
        mixed = MixedVariables(tuple(iterate.legs), self.shares, self.domain)
        return Barycentre.of(self, iterate, variables=mixed, of_legs=tuple(of_legs))


@dataclass(frozen=True, eq=False, repr=False)
class Barycentre(Solution):
    """A Wasserstein barycentre of several densities, and the flows from them into it.

    Read as a `Solution`, it is all those flows at once, each times its weight: the plain mean at t = 0,
    and the barycentre at t = 1. `distance` is the root of the weighted mean of the squared `distances`.
    `solver_error` holds both for it and for their unweighted root mean square.

    In `paths`, the flows share a number of particles by weight, and a given point follows the flow that has
    the most mass there.
    """

    variables: MixedVariables

    @property
    def _distance(self) -> Quantity:
        return self.problem.headline(self.settings)

    @property
    def figures(self) -> dict[str, float]:
        return {name: value for name, value in super().figures.items() if name != "path_length"}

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
        legs = self.measure().of_legs if self.is_sharp else self.of_legs
        return np.array([leg.distance for leg in legs])

    @cached_property
    def flows(self) -> tuple[Solution, ...]:
        """A `Solution` from each density to the barycentre, with its own `distance` and `error`."""
        if not self.has_geodesics or self.problem.has_known_end:
            return self._plain_flows
        truths = self.measured.of_legs if self.measured else [None] * len(self.of_legs)
        return tuple(
            _Leg(**_fields_of(replace(flow, measured=truth)), meeting=self._meeting, index=index)
            for index, (flow, truth) in enumerate(zip(self._plain_flows, truths, strict=True))
        )

    @property
    def has_sharpened_end(self) -> bool:
        return self.is_sharp and not self.problem.has_known_end

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """Internal: the plain mean and the barycentre."""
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

    @cached_property
    def _by_particles(self) -> TrueDistance:
        if self.problem.has_known_end:
            return _AT_REST._replace(of_legs=tuple(flow.measure() for flow in self.flows))
        return self._meeting.truth

    def _traced(self, report: Report) -> Cloud:
        if self.problem.has_known_end:
            return self.flows[int(self.weights.argmax())].cloud(report)
        return self._meeting.cloud(report)

    @cached_property
    def _meeting(self) -> Meeting:
        from core.transport.particles.meeting import Meeting  # It loads Numba.

        # A copy, which does not refer back to what is cached here.
        return Meeting(cast(Solution, replace(self)), self._plain_flows)

    @cached_property
    def _plain_flows(self) -> tuple[Solution, ...]:
        """Each ends in the solver's own barycentre."""
        return tuple(map(self._flow, range(len(self.of_legs))))

    def _flow(self, index: int) -> Solution:
        """As a plain problem would hold it. With a reach, that scales its two ends to a mean mass of 1."""
        whole, leg, steps = self.problem, self.variables.legs[index], self.settings.steps
        masses = (dot(end, whole.domain.unit.vertex_areas) for end in (whole.ends[index], self.ends[1]))
        factor = 2 / sum(masses) if whole.growth else 1.0
        theta = min(whole.thetas[index] / factor, 1000)
        settings = replace(self.settings, theta=theta, sharp=self.settings.sharp and whole.follows_geodesics)
        given = whole.given[index], self._for_the_caller(self.ends[1])
        fingerprint = whole.domain.fingerprinter.of(self.obstacles, settings, *given)

        def scaled(values: Floats) -> Floats:
            return values * factor if whole.growth else values

        rho = scaled(leg.rho[:, :steps])
        variables = (
            CompactVariables(leg.phi, rho, whole.domain, theta)
            if isinstance(leg, CompactVariables)
            else Variables(leg.phi, leg.A[:, :steps], rho, leg.B, scaled(leg.m))
        )
        own = self.of_legs[index]
        summary = own if self.solver_error < math.inf else own._replace(error=math.inf)
        iterate = Iterate(self.status, [variables], self.history, factor * self.sigma, summary)
        flow = _PlainLeg.of(TransportProblem(whole.domain, given, settings, fingerprint), iterate)
        is_at_rest = whole.has_known_end and whole.weights[index] and not theta
        return replace(flow, measured=_AT_REST) if is_at_rest else flow


@dataclass(frozen=True, eq=False, repr=False)
class _PlainLeg(Solution):
    """A flow that ends in the solver's own barycentre."""

    def __repr__(self) -> str:
        return described("Solution", self, f"{self.iterations} iterations")

    def gradient(self) -> tuple[Floats, Floats]:
        raise SettingsError(
            "A flow of a Barycentre has no gradient, since its end was not given. Solve from its density to "
            "the barycentre's for one."
        )


@dataclass(frozen=True, eq=False, repr=False)
class _Leg(_PlainLeg):
    """A flow whose particles end where those of all the legs meet."""

    meeting: Meeting = field(kw_only=True)
    index: int = field(kw_only=True)

    @property
    def has_sharpened_end(self) -> bool:
        return self.is_sharp

    def on_its_own(self) -> Solution:
        """Its own variables end in the solver's barycentre, so it is solved anew to the sharp one."""
        from core.transport.discrete.poisson import FactorCache  # These load Numba.
        from core.transport.focus.search import RegionSearch
        from core.transport.iteration.monitor import Monitor

        if not self.is_sharp:
            return self
        ground, settings = (
            self.problem.domain.whole,
            self.settings.without_limits(),
        )
        problem = TransportProblem.of(
            ground, self.problem.given[0], self.density_at(1), replace(settings, focus=True)
        )
        monitor = Monitor(None, threading.Event(), settings.max_iterations, None)
        return RegionSearch(ground, FactorCache()).solve(problem, None, monitor, False)

    @cached_property
    def _by_particles(self) -> TrueDistance:
        return self.meeting.truth.of_legs[self.index]

    def _traced(self, report: Report) -> Cloud:
        return self.meeting.cloud_of_a_leg(self.index, report)


def _fields_of(solution: Solution) -> dict[str, Any]:
    return {each.name: getattr(solution, each.name) for each in fields(solution)}
