"""An open right hand, in centimetres: the fingers point along y, and the palm faces z."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from meshes.densities import blobs
from meshes.example import ExampleDefinition
from meshes.implicit import blend, carve, ellipsoid, even_surface, limb


class _Digit(NamedTuple):
    root: tuple[float, float, float]
    bones: tuple[float, float, float]
    radii: tuple[float, float, float, float]
    spread: tuple[float, float, float]
    """Of each bone, in degrees from y towards x."""
    curl: tuple[float, float, float]
    """Of each bone, in degrees towards z."""

    @property
    def joints(self) -> Floats:
        spread, curl = np.radians(self.spread), np.radians(self.curl)
        directions = np.array([np.sin(spread) * np.cos(curl), np.cos(spread) * np.cos(curl), np.sin(curl)])
        return np.cumsum([self.root, *(directions * self.bones).T], axis=0)

    def solid(self, points: Floats) -> Floats:
        joints, radii = self.joints, self.radii
        return blend(
            0.06, *(limb(points, joints[k], joints[k + 1], radii[k], radii[k + 1]) for k in range(3))
        )


_FINGERS = [
    _Digit((2.75, 8.7, 0.0), (4.1, 2.3, 1.6), (1.12, 1.0, 0.88, 0.77), (14, 13, 11), (0, 11, 19)),
    _Digit((0.55, 9.1, -0.2), (4.5, 2.6, 1.7), (1.12, 1.02, 0.9, 0.78), (0, 0, -1), (2, 15, 23)),
    _Digit((-1.5, 8.7, -0.1), (4.2, 2.4, 1.7), (1.06, 0.96, 0.85, 0.74), (-14, -13, -12), (4, 18, 27)),
    _Digit((-3.25, 7.7, 0.15), (3.4, 1.8, 1.5), (1.0, 0.86, 0.77, 0.68), (-30, -28, -25), (4, 18, 27)),
]
_THUMB = _Digit((1.4, 1.6, 0.4), (4.1, 2.9, 2.1), (1.5, 1.2, 1.05, 0.86), (47, 41, 52), (16, 12, 6))


def hand() -> ExampleDefinition:
    surface = even_surface(_solid, (-9, -7, -4), (11, 20, 5), spacing=0.13, vertex_count=5000)
    tips = [digit.joints[-1] for digit in [_THUMB, *_FINGERS]]
    return ExampleDefinition(
        name="hand",
        title="Hand",
        description="From the wrist, the mass fans out to the five fingertips.",
        surface=surface,
        initial=blobs(surface, (0, -1.7, 1.0), 4.3),
        terminal=blobs(surface, tips, 3.3),
        view_from=(0.12, 0.05, 1),
        view_up=(0, 1, 0),
    )


def _solid(points: Floats) -> Floats:
    flattened = points * (1, 1, 1.4)
    arm = limb(flattened, (0, -6, 0), (0, 1.0, 0), 2.9, 2.45) / 1.2
    arm = carve(3.0, arm, points[:, 1] + 5.2)
    metacarpals = [
        limb(points, (0.42 * finger.root[0], 1.8, 0), finger.root, 1.1, finger.radii[0] - 0.28)
        for finger in _FINGERS
    ]
    pads = [finger.joints[0] + (0, 0.2, 0.22) for finger in _FINGERS]
    knuckle = _THUMB.joints[1]
    palm = blend(
        1.3,
        blend(1.6, *metacarpals),
        ellipsoid(points, (-0.2, 6.0, 0.05), (3.7, 4.0, 1.15)),
        np.min([limb(points, a, b, 0.62, 0.62) for a, b in pairwise(pads)], axis=0),
        ellipsoid(points, (-2.15, 3.7, 0.55), (1.45, 3.1, 1.25)),  # The heel, below the little finger.
        limb(points, (1.2, 2.2, 0.75), knuckle - (1.1, 0.3, 0.1), 1.45, 1.1),  # The ball of the thumb.
        limb(points, (2.3, 6.2, 0.1), knuckle, 0.6, 0.6),  # The web beside it.
    )
    body = blend(0.9, blend(1.6, arm, palm), _THUMB.solid(points))
    body = carve(1.5, body, ellipsoid(points, (-0.2, 5.3, 2.75), (2.2, 2.5, 1.4)))
    return blend(0.7, body, blend(0.7, *(finger.solid(points) for finger in _FINGERS)))
