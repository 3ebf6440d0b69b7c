"""Tiny flat pictures of the densities, made without a renderer."""

from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats
from core.identity_cache import cached_by_identity
from dots_viewer.model.project import Project
from dots_viewer.model.view.camera import Camera

_FEWEST_PIXELS, _MOST_PIXELS = 6, 48
_FAINT = 0.05
"""Of a density's peak."""
_WIDEST = 2.2
"""In widths of its own mass."""


class Thumbnail(NamedTuple):
    """Squares, from the top down."""

    mass: Floats
    """From 0 to 1."""
    surface: Array
    """A mask."""


def thumbnails(project: Project) -> list[Thumbnail]:
    """As the camera faces them. Each is close round its own mass; those of like size have one scale."""
    return _thumbnails(project.mesh.vertices, project.camera, *project.painting.keyframes)


@cached_by_identity(1)
def _thumbnails(vertices: Floats, camera: Camera, *densities: Floats) -> list[Thumbnail]:
    points = vertices @ (np.array(camera.axes[:2]).T * (1, -1))
    levels = [density / (density.max() or 1) for density in densities]
    held = [points[each > _FAINT] if each.any() else points for each in levels]
    widths = [np.ptp(each, axis=0).max() for each in held]
    least = _FEWEST_PIXELS * np.ptp(points, axis=0).max() / np.sqrt(len(points))
    found = []
    for values, own, width in zip(levels, held, widths, strict=True):
        side = max(min(1.05 * max(widths), _WIDEST * width), least) or 1.0
        found.append(_drawn((points - (own.min(axis=0) + own.max(axis=0)) / 2) / side + 0.5, values))
    return found


def _drawn(places: Floats, values: Floats) -> Thumbnail:
    is_inside = ((places >= 0) & (places < 1)).all(axis=1)
    # Few enough pixels for each to have a vertex.
    count = int(np.clip(0.6 * np.sqrt(is_inside.sum()), _FEWEST_PIXELS, _MOST_PIXELS))
    columns, rows = (places[is_inside] * count).astype(int).T
    picture = np.full((count, count), -1.0)
    np.maximum.at(picture, (rows, columns), values[is_inside])
    picture = np.where(picture < 0, scipy.ndimage.grey_closing(picture, 3), picture)
    return Thumbnail(np.maximum(picture, 0) ** 0.6, picture >= 0)
