"""A transport problem as a value: its inputs, its fingerprint, and its densities as the solver needs them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError, SettingsError
from core.geometry.density import checked_density
from core.transport.balance import balanced, require_balance
from core.transport.domain import Domain
from core.transport.fingerprint import Fingerprint
from core.transport.obstacles import require_open_ground, shares_under_walls
from core.transport.settings import Settings

_REACHES = 1e-4, 1e3
"""In sizes of the mesh. Beyond these, one of the two costs is lost in the rounding of the other."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Two densities on a domain, with the settings of their solve. Its members are internal."""

    domain: Domain
    given: tuple[Floats, Floats]
    """The densities on the caller's vertices, unscaled, with what the domain leaves out."""
    settings: Settings
    fingerprint: Fingerprint

    @classmethod
    def of(cls, ground: Domain, initial: ArrayLike, terminal: ArrayLike, settings: Settings) -> "Problem":
        """`ground` is a whole mesh among its obstacles. `check` says whether there is a solution."""
        surface = ground.surface
        given = checked_density(initial, surface, "initial"), checked_density(terminal, surface, "terminal")
        fingerprint = ground.fingerprinter.of(ground.obstacles, settings, *given)
        return cls(ground, given, settings, fingerprint)

    def check(self) -> None:
        """Raise a `DotsError` unless it can be solved."""
        for name, share in zip(("initial", "terminal"), self.shares_under_walls, strict=True):
            require_open_ground(share, f"the {name} density")
        (ends, _), reach = self._scaled, self.settings.reach
        if reach is None:
            require_balance(self.domain, *ends, self.settings.tol)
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
    def steps(self) -> int:
        return self.settings.steps

    @property
    def mass(self) -> float:
        """What mass 1 stands for in the results."""
        return self._scaled[1]

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """The densities on `domain.unit`: of mass 1, and of equal mass on each piece.

        With a reach they are scaled by one factor instead, so that the mean of their masses is 1.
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

    @cached_property
    def _scaled(self) -> tuple[tuple[Floats, Floats], float]:
        first, first_mass = _of_mass_one(self.domain, self.given[0], "initial")
        second, second_mass = _of_mass_one(self.domain, self.given[1], "terminal")
        if self.settings.reach is None:
            return (first, second), 1.0
        if not 1e-200 < (mass := (first_mass + second_mass) / 2) < 1e200:
            raise DensityError("The densities' masses are too extreme to keep; give them in other units.")
        return (first * (first_mass / mass), second * (second_mass / mass)), mass


def _of_mass_one(domain: Domain, given: Floats, name: str) -> tuple[Floats, float]:
    """And the mass that it had, in the caller's units."""
    density = domain.density_from_vertices(given / (given.max() or 1))
    if not density.any():
        raise DensityError(f"The {name} density is zero on the whole surface; give it some mass.")
    peak = float(density.max())
    mass = float((density / peak * domain.unit.vertex_areas).sum())
    return density / peak / mass, mass * peak * float(given.max()) * domain.scale**2
