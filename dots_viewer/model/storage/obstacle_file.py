"""Reading obstacles, so that a wall in the file stays a wall on the mesh."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import ObstacleError, warn
from core.geometry.mesh_objects import MeshObject
from core.io.readers.density_file import DensityFile, Source
from core.io.readers.fields.target import Reading
from core.io.readers.imported import ImportedDensity, warnings_of
from core.transport.ground.obstacles import WALL, is_wall
from core.values.density import KEYWORDS_OF_A_MAP, Missing, Part
from core.values.placements.globe import Corner
from core.values.readings import ReadAs
from core.values.regions import Regions

NO_PART = "another program: obstacles go from 0 to 1"
"""The remedy for negative values."""
_ROUNDING = 1e-6


def read_obstacles(
    path: Source,
    mesh: MeshObject,
    *,
    field: str | None = None,
    inverted: bool = False,
    missing: Missing | None = None,
    regions: Regions | ArrayLike | None = None,
    source_mesh: MeshObject | None = None,
    corner: Corner | None = None,
    read_as: ReadAs = None,
) -> Floats:
    """(V,): levels for `obstacles=`, from 0 (free) to 1 (a wall). With `inverted`, 1 in the file is free.

    A wall on a grid of the globe or on another mesh stays closed, however thin it is; `read_density` would
    blur it. The other arguments are as there.
    """
    spelling = KEYWORDS_OF_A_MAP | {"part": NO_PART}
    file = DensityFile(
        path, mesh, spelling=spelling, reading=Reading(regions, source_mesh, None, corner, read_as)
    )
    read = obstacles_in(file, field, inverted, missing)
    for warning in warnings_of([read]):
        warn(warning)
    return read.density


def obstacles_in(
    file: DensityFile, field: str | None, inverted: bool, missing: Missing | None, part: Part | None = None
) -> ImportedDensity:
    """Its `density` is the levels. They are not rescaled: that would turn slow ground into walls."""
    read = file.read(field, part=part, missing=missing)
    values = file.values(field)
    is_carried = file.carries_walls(field)
    sign = {"negative": -1}.get(part or "", 1)
    numbers = np.abs(values.numbers) if part == "absolute" else np.maximum(sign * values.numbers, 0)
    levels = np.nan_to_num(numbers) if is_carried else read.density
    if (highest := levels.max()) > 1 + _ROUNDING:
        raise ObstacleError(
            f"{file.title}: its values reach {highest:.4g}, and obstacles go from 0 (free) to 1 ({WALL} or "
            "more is a wall). Scale them to that range."
        )
    levels, warnings = 1 - np.minimum(levels, 1) if inverted else np.minimum(levels, 1), read.warnings
    if is_carried:
        walls, doubts = file.walls(field, is_shut := is_wall(levels))
        slow = values.placement.mean(np.where(is_shut, np.nan, levels)[values.placement.rows])
        levels, warnings = np.where(walls, 1, np.nan_to_num(slow, nan=float(inverted))), (*warnings, *doubts)
    description = read.description.replace(", as density", ", as levels") + (", inverted" if inverted else "")
    return replace(read, density=np.where(read.walls, 1, levels), description=description, warnings=warnings)
