"""A transport problem as a value: its inputs, its fingerprint, and its densities as the solver needs them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError, SettingsError
from core.geometry.density import by_ordinal, checked_density
from core.transport.balance import balanced, require_balance
from core.transport.capacity import require_room
from core.transport.costs import Costs
from core.transport.domain import Domain
from core.transport.fingerprint import Fingerprint
from core.transport.obstacles import require_open_ground, shares_under_walls
from core.transport.settings import Settings
from core.transport.weights import checked_weights

_REACHES = 1e-4, 1e3
"""In sizes of the mesh. Beyond these, one of the two costs is lost in the rounding of the other."""


class Leg(NamedTuple):
    """One flow of a problem, on `domain.unit`."""

    ends: tuple[Floats, Floats]
    """The terminal density is 0 if that end is free."""
    congestion: float


class Rates(NamedTuple):
    """The coefficients of a gradient flow on `domain.unit`."""

    duration: float
    diffusion: float
    pressure: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Densities on a domain, with the settings of their solve. Its members are internal.

    Two densities are the ends of one flow. With `weights`, a leg goes from each density to a free end, which
    they share: their barycentre. With `costs`, one density is a crowd, and chooses its own end.
    """

    domain: Domain
    given: tuple[Floats, ...]
    """The densities on the caller's vertices, unscaled, with what the domain leaves out."""
    settings: Settings
    fingerprint: Fingerprint
    weights: tuple[float, ...] | None = None
    """They add up to 1."""
    costs: Costs | None = None

    @classmethod
    def of(cls, ground: Domain, initial: ArrayLike, terminal: ArrayLike, settings: Settings) -> "Problem":
        """`ground` is a whole mesh among its obstacles. `check` says whether there is a solution."""
        surface = ground.surface
        given = checked_density(initial, surface, "initial"), checked_density(terminal, surface, "terminal")
        fingerprint = ground.fingerprinter.of(ground.obstacles, settings, *given)
        return cls(ground, given, settings, fingerprint)

    @classmethod
    def of_barycentre(
        cls, ground: Domain, densities: Sequence[ArrayLike], weights: ArrayLike | None, settings: Settings
    ) -> "Problem":
        """Like `of`. Without `weights` they are equal."""
        if len(names := by_ordinal(densities)) < 2:
            raise DensityError("A barycentre is of two densities or more; give a list of them.")
        given = tuple(checked_density(each, ground.surface, name) for name, each in names.items())
        shares = checked_weights(weights, len(given))
        fingerprint = ground.fingerprinter.of(ground.obstacles, settings, *given, weights=shares)
        return cls(ground, given, settings, fingerprint, shares)

    @classmethod
    def of_crowd(cls, ground: Domain, initial: ArrayLike, costs: Costs, settings: Settings) -> "Problem":
        """Like `of`, for a game or a gradient flow."""
        given = checked_density(initial, ground.surface, "initial")
        fingerprint = ground.fingerprinter.of_crowd(ground.obstacles, settings, given, costs)
        return cls(ground, (given,), settings, fingerprint, costs=costs)

    def check(self) -> None:
        """Raise a `DotsError` unless it can be solved."""
        self._check_settings()
        for name, share in zip(self.names, self.shares_under_walls, strict=True):
            require_open_ground(share, f"the {name} density")
        if self.costs:
            self.costs.require_numbers(self.domain.vertex_ids, bool(self.settings.reach))
        self._check_masses()
        if capacity := self.settings.capacity:
            peaks = dict(zip(self.names, self.peaks, strict=True))
            require_room(capacity, peaks, self.mass / (self.domain.unit.area * self.domain.scale**2))

    def _check_settings(self) -> None:
        settings = self.settings
        if settings.method != "fast" and (self.has_free_end or settings.capacity):
            task = (
                "find a barycentre"
                if self.weights
                else "move a crowd"
                if self.costs
                else "keep to a capacity"
            )
            raise SettingsError(f"The method {settings.method} cannot {task}; use fast.")
        if self.is_gradient_flow and settings.theta:
            raise SettingsError(
                "A gradient flow has no θ, since it does not plan its way; leave θ out, and give a pressure."
            )
        if self.is_gradient_flow and settings.reach:
            raise SettingsError("A gradient flow conserves mass, so it has no reach; turn growth off.")

    def _check_masses(self) -> None:
        (ends, _), reach = self._scaled, self.settings.reach
        if reach is None:
            for name, end in zip(self.names[1:], ends[1:], strict=True):
                between = (
                    f"With the 1st density as the start, and the {name} as the end: " * self.has_free_end
                )
                require_balance(self.domain, ends[0], end, self.settings.tol, between)
            return
        size = self.domain.scale * self.domain.zoom
        least, most = (share * size for share in _REACHES)
        if not least <= reach <= most:
            raise SettingsError(
                f"The reach is {reach:g}, and the mesh is {size:.3g} across; give one from {least:.3g} "
                f"to {most:.3g} in the mesh's units, or none for plain transport."
            )

    def on(self, domain: Domain) -> "Problem":
        """The same problem, to be solved on a part of the surface or on a coarse copy."""
        return self if domain is self.domain else replace(self, domain=domain)

    @cached_property
    def shares_under_walls(self) -> list[float]:
        return shares_under_walls(self.domain.surface, self.domain.obstacles, self.given)

    @property
    def has_free_end(self) -> bool:
        return bool(self.end_weights)

    @property
    def end_weights(self) -> tuple[float, ...] | None:
        """Of the legs that share a free end. A crowd has one."""
        return (1.0,) if self.costs else self.weights

    @property
    def takes_detours(self) -> bool:
        """Whether the mass may prefer ways far from the shortest."""
        return bool(self.costs or self.settings.capacity)

    @property
    def has_focus(self) -> bool:
        """No region can be checked for a gradient flow, nor for detours with a reach."""
        is_refused = self.is_gradient_flow or (self.takes_detours and self.settings.reach)
        return self.settings.focus and not is_refused

    @property
    def is_gradient_flow(self) -> bool:
        return bool(self.costs and not self.costs.coefficients.plans_ahead)

    @property
    def has_known_end(self) -> bool:
        """Whether an input is the barycentre: it has all the weight, or with θ = 0 shares it with copies."""
        weights, ends = self.weights or (), self.fingerprint.ends
        weighted = {end for weight, end in zip(weights, ends, strict=False) if weight}
        return 1 in weights or (len(weighted) == 1 and not self.settings.theta)

    @property
    def names(self) -> list[str]:
        """Of the densities, as in "the initial density" or "the 3rd density"."""
        return list(by_ordinal(self.given)) if self.weights else ["initial", "terminal"][: len(self.given)]

    @cached_property
    def legs(self) -> list[Leg]:
        if not self.has_free_end:
            return [Leg((self.ends[0], self.ends[1]), self.congestion)]
        free = np.zeros_like(self.ends[0])
        pairs = zip(self.ends, self.thetas, strict=True)
        return [Leg((end, free), self.domain.congestion(theta)) for end, theta in pairs]

    @property
    def thetas(self) -> list[float]:
        """Of the legs. That of weight w stands for a flow that lasts 1 − w, which scales θ by its square."""
        return [self.settings.theta * (1 - weight) ** 2 for weight in self.weights or (0,)]

    @cached_property
    def mean(self) -> Floats:
        """Of the `ends` before a free end, with their weights."""
        return np.average(self.ends, axis=0, weights=self.weights)

    @property
    def steps(self) -> int:
        return self.settings.steps

    @property
    def mass(self) -> float:
        """What mass 1 stands for in the results."""
        return self._scaled[1]

    @cached_property
    def ends(self) -> tuple[Floats, ...]:
        """The densities on `domain.unit`: of mass 1, and of equal mass on each piece.

        With a reach they are scaled by one factor instead, so that the weighted mean of their masses is 1.
        """
        return self._scaled[0] if self.settings.reach else balanced(self.domain.unit, *self._scaled[0])

    @property
    def growth(self) -> float:
        """1 / δ on `domain.unit`, where δ = reach / π; 0 where mass is conserved."""
        return math.pi * self.domain.scale / self.settings.reach if self.settings.reach else 0.0

    @property
    def congestion(self) -> float:
        """θ on `domain.unit`."""
        return self.domain.congestion(self.settings.theta)

    @property
    def peaks(self) -> list[float]:
        """Of the `ends`, in the units of a solution's densities."""
        return [float(end.max()) * self.mass / self.domain.scale**2 for end in self.ends]

    @cached_property
    def capacity(self) -> float:
        """On `domain.unit`; infinite if there is none. A coarse copy may need more room for its ends."""
        allowed = max(self.settings.capacity or math.inf, *self.peaks)
        return allowed * self.domain.scale**2 / self.mass

    @cached_property
    def prices(self) -> Floats:
        """(V, 2): the running and the final cost on `domain.unit`.

        Where mass is conserved their level has no effect, so each is 0 at its lowest on every piece.
        """
        domain, unit = self.domain, self.domain.unit
        if self.costs is None:
            return np.zeros((len(unit.vertices), 2))
        prices = np.column_stack([self.costs.running, self.costs.final])[domain.vertex_ids]
        if not self.growth:
            lowest = np.full((unit.piece_count, 2), np.inf)
            np.minimum.at(lowest, unit.pieces, prices)
            prices -= lowest[unit.pieces]
        return prices / domain.scale**2

    @property
    def rates(self) -> Rates:
        assert self.costs and self.costs.coefficients.duration
        given, area = self.costs.coefficients, self.domain.scale**2
        return Rates(self.costs.coefficients.duration, given.diffusion / area, given.pressure / area**2)

    @cached_property
    def _scaled(self) -> tuple[tuple[Floats, ...], float]:
        scaled = [_of_mass_one(self.domain, *each) for each in zip(self.given, self.names, strict=True)]
        if self.settings.reach is None:
            return tuple(density for density, _ in scaled), 1.0
        mean = float(np.average([mass for _, mass in scaled], weights=self.weights))
        if not 1e-200 < mean < 1e200:
            raise DensityError("The densities' masses are too extreme to keep; give them in other units.")
        return tuple(density * (mass / mean) for density, mass in scaled), mean


def _of_mass_one(domain: Domain, given: Floats, name: str) -> tuple[Floats, float]:
    """And the mass that it had, in the caller's units."""
    density = domain.density_from_vertices(given / (given.max() or 1))
    if not density.any():
        raise DensityError(f"The {name} density is zero on the whole surface; give it some mass.")
    peak = float(density.max())
    mass = float((density / peak * domain.unit.vertex_areas).sum())
    return density / peak / mass, mass * peak * float(given.max()) * domain.scale**2
