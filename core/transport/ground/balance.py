"""Mass balance: mass cannot leave its connected piece, so each piece must hold as much at both ends."""

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import UnbalancedPiecesError, WalledOffError
from core.geometry.globe.sphere import describe_place
from core.geometry.joined_mesh import side_filled_by
from core.geometry.surface import Surface
from core.transport.ground.domain import Domain

_PIECES_NAMED = 4


def masses_on_pieces(surface: Surface, density: Floats) -> Floats:
    return np.asarray(np.bincount(surface.pieces, density * surface.vertex_areas), float)


def peaks_on_pieces(surface: Surface, density: Floats) -> Ints:
    """The densest vertex of each piece."""
    order = np.argsort(-density, kind="stable")
    return order[np.unique(surface.pieces[order], return_index=True)[1]]


def piece_masses(surface: Surface, density: Floats) -> Floats:
    """The share of the density's mass that lies on each piece."""
    masses = masses_on_pieces(surface, density)
    return masses / masses.sum()


def negligible_mass(tol: float) -> float:
    """A share of the mass too small to show in η_dot."""
    return float(np.clip(tol / 100, 1e-13, 1e-5))


def is_unbalanced(masses: Floats, tol: float) -> Array:
    """For each piece, whether its two masses (rows of `masses`) differ by more than is negligible."""
    return np.abs(masses[0] - masses[1]) > negligible_mass(tol)


def require_balance(domain: Domain, initial: Floats, terminal: Floats, tol: float) -> None:
    """Raise an `UnbalancedPiecesError` unless each piece holds the same share of both densities."""
    masses = np.array([piece_masses(domain.unit, initial), piece_masses(domain.unit, terminal)])
    if (wrong := is_unbalanced(masses, tol)).any():
        raise _explained(domain, masses, wrong, peaks_on_pieces(domain.unit, initial + terminal))


def balanced(unit: Surface, *densities: Floats) -> tuple[Floats, ...]:
    """Densities of mass 1, made to agree exactly on each piece.

    Even a difference by rounding would pile up on the vertex that the Poisson solver pins.
    """
    if unit.piece_count == 1:
        return densities
    masses = np.array([piece_masses(unit, density) for density in densities])
    common = masses.min(axis=0) / masses.min(axis=0).sum()
    factors = common / np.where(masses > 0, masses, 1)
    return tuple(density * own[unit.pieces] for density, own in zip(densities, factors, strict=True))


def _explained(domain: Domain, masses: Floats, wrong: Array, peaks: Ints) -> UnbalancedPiecesError:
    pieces, descriptions = domain.on_vertices(domain.unit.pieces + 1) - 1, []
    for piece in np.flatnonzero(wrong)[:_PIECES_NAMED]:
        members = np.flatnonzero(pieces == piece)
        place = describe_place(domain.surface, domain.vertex_ids[peaks[piece]])
        place = place and f", with mass{place}"
        name = (
            side_filled_by(domain.surface, members)
            or f"piece {piece + 1} ({len(members)} vertices, from vertex {members[0]}{place})"
        )
        descriptions.append(
            f"{name} starts with {masses[0, piece]:.7g} of the mass and ends with {masses[1, piece]:.7g}"
        )
    if wrong.sum() > _PIECES_NAMED:
        descriptions.append(f"{wrong.sum() - _PIECES_NAMED} more pieces differ")
    unbalanced, details = domain.on_vertices(wrong[domain.unit.pieces]), "; ".join(descriptions)
    if _are_walls_to_blame(domain, pieces, unbalanced):
        error: UnbalancedPiecesError = WalledOffError(
            f"Walls part the surface into pieces that mass cannot cross between, but {details}. "
            "Open a door; balance the pieces, which gives each the same mass at both ends; or set a reach."
        )
    else:
        error = UnbalancedPiecesError(
            f"Mass cannot cross between separate pieces of the surface, but {details}. "
            "Balance the pieces, which gives each the same mass at both ends; keep one piece; or set a "
            "reach, so that mass can fade and grow."
        )
    error.pieces, error.masses, error.unbalanced = pieces, masses, unbalanced
    return error


def _are_walls_to_blame(domain: Domain, pieces: Array, unbalanced: Array) -> bool:
    """Whether two of the unbalanced pieces would be one without the walls."""
    if domain.obstacles is None:
        return False
    return len(np.unique(domain.surface.pieces[unbalanced])) < len(np.unique(pieces[unbalanced]))
