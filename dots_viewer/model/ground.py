"""The part of a surface that walls leave open, and the mass that they cover."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from core.arrays import Array, Floats
from core.geometry.surface import Surface
from core.identity_cache import cached_by_identity
from core.io.readers.imported import ImportedDensity
from core.transport.ground.obstacles import is_wall, shares_under_walls, touches_wall
from dots_viewer.model.painting import Painting

WALL_OUTLINE = 0.58
"""This level line of `walled_share` is smoother than the cut triangles, and shuts much the same doors."""
WORTH_A_WORD = 5e-4


@cached_by_identity(2)
def open_ground(surface: Surface, obstacles: Floats | None) -> Surface:
    """The same vertices, with only the triangles that touch no wall."""
    return surface if obstacles is None else surface.avoiding(is_wall(obstacles))


def walled_share(surface: Surface, obstacles: Floats) -> Floats:
    """How much of each vertex's area is cut out: 1 on a wall, and about a half beside it."""
    cut = surface.sum_at_vertices(surface.face_areas * touches_wall(obstacles, surface.triangles)) / 3
    return cut / np.maximum(surface.vertex_areas, np.finfo(float).tiny)


def keyframes_under_walls(painting: Painting) -> list[float]:
    """The share of each keyframe's mass."""
    return shares_under_walls(painting.mesh, painting.obstacles, painting.keyframes)


def describe_mass_under_walls(painting: Painting) -> str:
    """A sentence, or nothing if it would round to 0.0 %."""
    if painting.obstacles is None:
        return ""
    shares = zip(keyframes_under_walls(painting), painting.densities, strict=True)
    parts = [
        f"{100 * share:.1f} % of {painting.noun_of(layer)}"
        for share, layer in shares
        if share >= WORTH_A_WORD
    ]
    if len(parts) > 2:
        most = 100 * max(keyframes_under_walls(painting))
        parts = [painting.kind.worded(f"up to {most:.1f} % of {len(parts)} keyframes")]
    return f"Left out under walls: {' and '.join(parts)}." if parts else ""


def with_walls(obstacles: Floats | None, walls: Array) -> Floats | None:
    """`walls` is a mask."""
    if not walls.any():
        return obstacles
    return np.where(walls, 1.0, 0.0 if obstacles is None else obstacles)


def with_missing_as_walls(painting: Painting, read: Sequence[ImportedDensity]) -> Painting:
    """With the walls that the missing values of any of these make."""
    walls = reduce(np.logical_or, (each.walls for each in read), np.zeros(len(painting.initial), bool))
    return replace(painting, obstacles=with_walls(painting.obstacles, walls))
