"""Two densities on a domain, checked so that a solution exists."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats
from core.errors import DensityError, UnbalancedPiecesError
from core.geometry.density import checked_density
from core.geometry.surface import Surface
from core.transport.domain import Domain

_PIECES_NAMED = 4


@dataclass(frozen=True, eq=False)
class Problem:
    """`initial` and `terminal` have mass 1 on `domain.unit`, and equal mass on each of its pieces."""

    domain: Domain
    initial: Floats
    terminal: Floats

    @classmethod
    def of(cls, domain: Domain, initial: ArrayLike, terminal: ArrayLike, tol: float) -> "Problem":
        unit = domain.unit
        ends = [_of_mass_one(domain, initial, "initial"), _of_mass_one(domain, terminal, "terminal")]
        if unit.piece_count > 1:
            masses = np.array([piece_masses(unit, density) for density in ends])
            _require_balance(domain, masses, tol)
            # What is left is rounding, but it would pile up on the vertex that the Poisson solver pins.
            common = masses.min(axis=0) / masses.min(axis=0).sum()
            factors = common / np.where(masses > 0, masses, 1)
            ends = [density * factor[unit.pieces] for density, factor in zip(ends, factors, strict=True)]
        return cls(domain, *ends)


def piece_masses(surface: Surface, density: Floats) -> Floats:
    """The share of the density's mass that lies on each piece."""
    masses = np.bincount(surface.pieces, density * surface.vertex_areas)
    return masses / masses.sum()


def is_unbalanced(masses: Floats, tol: float) -> Array:
    """For each piece, whether its two masses (rows of `masses`) differ by enough to show in η_dot."""
    return np.abs(masses[0] - masses[1]) > np.clip(tol / 100, 1e-13, 1e-5)


def _of_mass_one(domain: Domain, values: ArrayLike, name: str) -> Floats:
    density = checked_density(values, domain.surface, name)[domain.vertex_ids]
    if not density.any():
        raise DensityError(f"The {name} density is zero on the whole surface; give it some mass.")
    density = density / density.max()
    return density / (density * domain.unit.vertex_areas).sum()


def _require_balance(domain: Domain, masses: Floats, tol: float) -> None:
    wrong = np.flatnonzero(is_unbalanced(masses, tol))
    if not len(wrong):
        return
    descriptions = []
    for piece in wrong[:_PIECES_NAMED]:
        members = domain.vertex_ids[domain.unit.pieces == piece]
        descriptions.append(
            f"piece {piece + 1} ({len(members)} vertices, from vertex {members[0]}) starts with "
            f"{masses[0, piece]:.7g} of the mass and ends with {masses[1, piece]:.7g}"
        )
    if len(wrong) > _PIECES_NAMED:
        descriptions.append(f"{len(wrong) - _PIECES_NAMED} more pieces differ")
    raise UnbalancedPiecesError(
        f"Mass cannot cross between separate pieces of the surface, but {'; '.join(descriptions)}. "
        "Give each piece the same mass at both ends, or keep one piece."
    )
