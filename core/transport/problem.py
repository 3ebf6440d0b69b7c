"""Two densities on a domain, checked so that a solution exists."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError, SettingsError
from core.geometry.density import checked_density
from core.transport.balance import balanced
from core.transport.domain import Domain

_REACHES = 1e-4, 1e3
"""In sizes of the mesh. Beyond these, one of the two costs is lost in the rounding of the other."""


@dataclass(frozen=True, eq=False)
class Problem:
    """`initial` and `terminal` have mass 1 on `domain.unit`, and equal mass on each of its pieces.

    With a reach they are scaled by one factor instead, so that the mean of their masses is 1.
    """

    domain: Domain
    initial: Floats
    terminal: Floats
    given: tuple[Floats, Floats]
    """The two on the caller's vertices, with what the domain leaves out."""
    reach: float | None = None
    mass: float = 1.0
    """What mass 1 stands for in the results."""

    @classmethod
    def of(
        cls, domain: Domain, initial: ArrayLike, terminal: ArrayLike, tol: float, reach: float | None = None
    ) -> "Problem":
        given = (
            checked_density(initial, domain.surface, "initial"),
            checked_density(terminal, domain.surface, "terminal"),
        )
        (first, first_mass), (second, second_mass) = (
            _of_mass_one(domain, density, name)
            for density, name in zip(given, ("initial", "terminal"), strict=True)
        )
        if reach is None:
            return cls(domain, *balanced(domain, first, second, tol), given)
        _check_reach(reach, domain.scale * domain.zoom)
        if not 1e-200 < (mass := (first_mass + second_mass) / 2) < 1e200:
            raise DensityError("The densities' masses are too extreme to keep; give them in other units.")
        return cls(domain, first * (first_mass / mass), second * (second_mass / mass), given, reach, mass)

    @property
    def growth(self) -> float:
        """1 / δ on `domain.unit`, where δ = reach / π; 0 where mass is conserved."""
        return math.pi * self.domain.scale / self.reach if self.reach else 0.0

    def on(self, domain: Domain, tol: float) -> "Problem":
        """The same problem on a part of the surface, or on a coarse copy."""
        return self if domain is self.domain else Problem.of(domain, *self.given, tol, self.reach)

    def has_ends_of(self, other: "Problem") -> bool:
        """Whether the two were given the same densities, but for factors that do not change the flow."""
        pairs = zip(self._given_in_proportion(), other._given_in_proportion(), strict=True)
        return all(np.allclose(a, b, rtol=1e-12, atol=0) for a, b in pairs)

    def _given_in_proportion(self) -> list[Floats]:
        return [density / (self.given[0] if self.reach else density).max() for density in self.given]


def _of_mass_one(domain: Domain, given: Floats, name: str) -> tuple[Floats, float]:
    """And the mass that it had, in the caller's units."""
    density = domain.density_from_vertices(given / (given.max() or 1))
    if not density.any():
        if given.any() and domain.obstacles is not None:
            raise DensityError(f"All of the {name} density lies under walls; erase them there, or move it.")
        raise DensityError(f"The {name} density is zero on the whole surface; give it some mass.")
    peak = float(density.max())
    mass = float((density / peak * domain.unit.vertex_areas).sum())
    return density / peak / mass, mass * peak * float(given.max()) * domain.scale**2


def _check_reach(reach: float, size: float) -> None:
    least, most = (share * size for share in _REACHES)
    if not least <= reach <= most:
        raise SettingsError(
            f"The reach is {reach:g}, and the mesh is {size:.3g} across; give one from {least:.3g} to "
            f"{most:.3g} in the mesh's units, or none for plain transport."
        )
