"""Giving each separate piece of a surface the same mass in every density."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError, warn
from core.geometry.mesh_objects import MeshObject, as_mesh
from core.geometry.surface import Surface
from core.transport.ground.balance import piece_masses
from core.transport.ground.obstacles import checked_obstacles, is_wall
from core.transport.ground.walled import without_walls
from core.values.density import WithWalls, checked_density


def balance_pieces(
    mesh: MeshObject, densities: Iterable[ArrayLike], *, obstacles: ArrayLike | None = None
) -> Floats:
    """(K, V): the densities, scaled on each separate piece to the mean of its shares of their masses.

    Mass cannot cross between pieces, such as two hemispheres or the rooms between walls. Without a reach, a
    solve needs this balance. A piece that some density leaves empty is cleared, with a `DotsWarning`.
    """
    surface = as_mesh(mesh)
    (plain,), with_walls = without_walls([densities], obstacles)
    rows = [checked_density(each, surface, "given") for each in plain]
    levels = checked_obstacles(with_walls, len(surface.vertices))
    ground = surface if levels is None else surface.avoiding(is_wall(levels))
    balanced, cleared = with_equal_pieces(ground, rows)
    if cleared:
        warn(cleared)
    return (
        np.array(balanced)
        if with_walls is obstacles
        else WithWalls.of(np.array(balanced), is_wall(with_walls))
    )


def can_balance(ground: Surface, densities: Sequence[Floats]) -> bool:
    if not (densities and all(density @ ground.vertex_areas > 0 for density in densities)):
        return False
    return bool(np.all([piece_masses(ground, density) > 0 for density in densities], axis=0).any())


def with_equal_pieces(ground: Surface, densities: Sequence[Floats]) -> tuple[tuple[Floats, ...], str]:
    """And a sentence on what was cleared, if anything was. `ground` is the surface between the walls."""
    if not can_balance(ground, densities):
        raise DensityError(
            "No piece has mass in every density, so none can be balanced. Set a reach instead."
        )
    masses = np.array([piece_masses(ground, density) for density in densities])
    is_kept = (masses > 0).all(axis=0)
    factors = masses.mean(axis=0) * is_kept / np.where(masses > 0, masses, 1)
    factors[:, ~masses.any(axis=0)] = 1  # What lies under walls stays.
    lost = masses[:, ~is_kept].sum(axis=1).max()
    cleared = f"Pieces that some density leaves empty are cleared, with up to {100 * lost:.3g} % of the mass."
    balanced = tuple(
        density * factor[ground.pieces] for density, factor in zip(densities, factors, strict=True)
    )
    return balanced, cleared if lost else ""
