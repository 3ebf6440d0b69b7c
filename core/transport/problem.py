"""Two densities on a domain, checked so that a solution exists."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError
from core.geometry.density import checked_density
from core.transport.balance import balanced
from core.transport.domain import Domain


@dataclass(frozen=True, eq=False)
class Problem:
    """`initial` and `terminal` have mass 1 on `domain.unit`, and equal mass on each of its pieces."""

    domain: Domain
    initial: Floats
    terminal: Floats
    given: tuple[Floats, Floats]
    """The two on the caller's vertices, with what the domain leaves out."""
    growth: float = 0.0
    """1 / δ on `domain.unit`; 0 where mass is conserved."""

    @classmethod
    def of(cls, domain: Domain, initial: ArrayLike, terminal: ArrayLike, tol: float) -> "Problem":
        first, second = (
            checked_density(values, domain.surface, name)
            for values, name in ((initial, "initial"), (terminal, "terminal"))
        )
        ends = _of_mass_one(domain, first, "initial"), _of_mass_one(domain, second, "terminal")
        return cls(domain, *balanced(domain, *ends, tol), (first, second))

    def on(self, domain: Domain, tol: float) -> "Problem":
        """The same problem on a part of the surface, or on a coarse copy."""
        return self if domain is self.domain else Problem.of(domain, *self.given, tol)

    def has_ends_of(self, other: "Problem") -> bool:
        """Whether the two were given the same densities, but for a factor."""
        pairs = zip(self.given, other.given, strict=True)
        return all(np.allclose(a / a.max(), b / b.max(), rtol=1e-12, atol=0) for a, b in pairs)


def _of_mass_one(domain: Domain, given: Floats, name: str) -> Floats:
    density = domain.density_from_vertices(given / (given.max() or 1))
    if not density.any():
        if given.any() and domain.obstacles is not None:
            raise DensityError(f"All of the {name} density lies under walls; erase them there, or move it.")
        raise DensityError(f"The {name} density is zero on the whole surface; give it some mass.")
    density = density / density.max()
    return density / (density * domain.unit.vertex_areas).sum()
