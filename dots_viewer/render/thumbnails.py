"""Tiny flat pictures of the keyframes, made without a renderer."""

import numpy as np

from core.arrays import Floats
from core.identity_cache import cached_by_identity
from dots_viewer.model.project import Project
from dots_viewer.model.view.camera import Camera

_FEWEST_PIXELS, _MOST_PIXELS = 6, 48
_FAINT = 0.05
"""Of a keyframe's peak."""


def thumbnails(project: Project) -> list[Floats]:
    """Squares of values from 0 to 1, from the top down. All show the same part, as the camera faces it."""
    return _thumbnails(project.mesh.vertices, project.camera, *project.painting.keyframes)


@cached_by_identity(1)
def _thumbnails(vertices: Floats, camera: Camera, *keyframes: Floats) -> list[Floats]:
    points = vertices @ (np.array(camera.axes[:2]).T * (1, -1))
    levels = [density / (density.max() or 1) for density in keyframes]
    held = points[np.max(levels, axis=0) > _FAINT] if np.any(levels) else points
    side = 1.05 * np.ptp(held, axis=0).max() or 1.0
    places = (points - (held.min(axis=0) + held.max(axis=0)) / 2) / side + 0.5
    is_inside = ((places >= 0) & (places < 1)).all(axis=1)
    # Few enough pixels for each to have a vertex.
    count = int(np.clip(0.6 * np.sqrt(is_inside.sum()), _FEWEST_PIXELS, _MOST_PIXELS))
    columns, rows = (places[is_inside] * count).astype(int).T
    pictures = np.zeros((len(levels), count, count))
    for picture, values in zip(pictures, levels, strict=True):
        np.maximum.at(picture, (rows, columns), values[is_inside])
    return list(pictures)
