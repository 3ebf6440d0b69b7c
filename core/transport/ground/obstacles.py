"""Walls and slow ground: one level from 0 to 1 for each vertex."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats, Ints, dot
from core.errors import MassUnderWallsError, ObstacleError
from core.geometry.surface import Surface
from core.values.density import in_order_of_index

WALL = 0.95
"""From this level up a vertex is a wall."""
MOST, NEARLY_ALL = 0.5, 0.99
"""Shares of a density's mass under walls: beyond the first is a warning, and beyond the second an error."""


def checked_obstacles(values: ArrayLike | None, count: int) -> Floats | None:
    """`values` as a new array of `count` levels; None if nothing is in the way."""
    if values is None:
        return None
    values = in_order_of_index(values, "The map of obstacles")
    remedy = f"give one number a vertex, from 0 (free) to 1; {WALL} or more is a wall."
    try:
        if np.iscomplexobj(values):
            raise TypeError
        levels = np.ma.array(values, dtype=np.float64, copy=True).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise ObstacleError(f"The obstacles are not an array of real numbers; {remedy}") from error
    if levels.shape not in ((count,), (count, 1)):
        raise ObstacleError(f"The obstacles have shape {levels.shape}, the mesh {count} vertices; {remedy}")
    levels = levels.ravel()
    if (wrong := ~((levels >= 0) & (levels <= 1))).any():
        raise ObstacleError(
            f"The obstacle at vertex {wrong.argmax()} is {levels[wrong.argmax()]:g}; {remedy}"
        )
    return levels if levels.any() else None


def is_wall(levels: Floats) -> Array:
    """Compared in float32, which holds 0.95 as a little less."""
    return levels >= np.float32(WALL)


def has_slow_ground(levels: Floats | None) -> bool:
    return levels is not None and bool(levels[~is_wall(levels)].any())


def touches_wall(levels: Floats, triangles: Ints) -> Array:
    first, second, third = is_wall(levels)[triangles].T
    return first | second | third


def slowness_of(levels: Floats, triangles: Ints) -> Floats:
    """r = 1 / (1 − o), with o averaged over each triangle: how many times its lengths count."""
    return 1 / (1 - levels[triangles].mean(axis=1))


def shares_under_walls(surface: Surface, levels: Floats | None, densities: Sequence[Floats]) -> list[float]:
    """Of each density's mass. A vertex beside a wall loses what lies on the triangles that are cut."""
    if levels is None:
        return [0.0] * len(densities)
    free = surface.sum_at_vertices(surface.face_areas * ~touches_wall(levels, surface.triangles)) / 3
    scaled = [density / (density.max() or 1) for density in densities]
    return [
        1 - dot(each, free) / whole if (whole := dot(each, surface.vertex_areas)) else 0.0 for each in scaled
    ]


def require_open_ground(share_under_walls: float, what: str) -> None:
    """`what` names a density. What little a wrong mask leaves would be scaled up to mass 1, and solved."""
    if share_under_walls > NEARLY_ALL:
        amount = "All" if share_under_walls == 1 else f"{100 * share_under_walls:.1f} %"
        raise MassUnderWallsError(
            f"{amount} of {what} lies under walls; erase them there, or move it. If 1 in the obstacles "
            'means "keep", invert them.'
        )
