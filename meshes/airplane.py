"""A twin-engined airliner, in metres: x runs from the nose to the tail, and z is up.

It is modelled with the wings and the tailplane flat in z = 0, where their edges come out sharp,
and is bent into shape afterwards.
"""

import numpy as np

from core.arrays import Floats
from core.geometry.surface import Surface
from meshes.densities import blobs
from meshes.example import ExampleDefinition
from meshes.implicit import blend, carve, ellipsoid, even_surface, limb

_LENGTH, _RADIUS = 38.0, 2.15
_AXIS_HEIGHT = 0.9
_TAIL_START = 24.0


def airplane() -> ExampleDefinition:
    flat = even_surface(_solid, (-1, -19, -4), (40, 19, 9), spacing=0.14, vertex_count=6000)
    surface = Surface(_bent(flat.vertices), flat.triangles)
    ends = _bent(np.array([(22.5, 16.5, 0), (22.5, -16.5, 0), (35.5, 0, 2.5)]))
    return ExampleDefinition(
        name="airplane",
        title="Airplane",
        description="From the nose, the mass streams out to the wing tips and the tail.",
        surface=surface,
        initial=blobs(surface, (1.0, 0, 0.6), 7.5),
        terminal=blobs(surface, ends, (7.5, 7.5, 7.0)),
        view_from=(-0.6, -0.8, 0.85),
        view_up=(0, 0, 1),
    )


def _solid(points: Floats) -> Floats:
    x, y, z = points.T
    y = abs(y)
    mirrored = np.column_stack([x, y, z])
    trailing = -blend(1.5, np.full_like(y, -20.3), -(18.2 + 0.34 * y))  # Straight inboard, swept outboard.
    wing = _aerofoil(x, y, z, 11.8 + 0.59 * y, trailing, span=17.6, thickness=0.6)
    tailplane = _aerofoil(x, y, z, 31.4 + 0.72 * y, 36.2 + 0.3 * y, span=7.0, thickness=0.34)
    fin = _aerofoil(x, z, y, 28.6 + 0.88 * abs(z), 35.6 + 0.3 * z, span=7.6, thickness=0.42)
    fin = np.maximum(fin, -z)
    belly = ellipsoid(points, (16.8, 0, -0.1), (6.0, 2.2, 1.3))
    body = blend(0.7, _fuselage(x, y, z), belly, wing, tailplane, fin)
    return blend(0.4, body, _engine(mirrored))


def _fuselage(x: Floats, y: Floats, z: Floats) -> Floats:
    nose, tail = np.maximum(1 - x / 6.5, 0), _tail_share(x)
    height = _AXIS_HEIGHT * (1 - tail) - 0.6 * nose**2
    # The radius is squared, so that it passes through zero smoothly at both ends.
    squared_radius = (1 - nose**2.0) * (1 - 0.3 * nose**2) * (1 - 0.76 * tail) ** 2
    squared_radius -= 0.06 * np.maximum(x - _LENGTH + 1, 0) ** 2
    radial = (y**2 + (z - height) ** 2) / _RADIUS**2
    return _RADIUS * (radial - squared_radius) / (1 + np.sqrt(radial))


def _aerofoil(
    x: Floats, along: Floats, off: Floats, leading: Floats, trailing: Floats, span: float, thickness: float
) -> Floats:
    """A lens between two edges, thinner towards its tip; `off` is the distance from its plane."""
    inside = -blend(0.8, x - leading, 0.55 * (trailing - x), span - along)
    half = thickness * (1 - 0.55 * np.clip(along / span, 0, 1))
    return abs(off) + 0.7 * np.where(inside > 0, inside, half / 0.7 * np.tanh(0.7 * inside / half))


def _engine(points: Floats) -> Floats:
    side, drop = 6.2, -1.55
    nacelle = limb(points, (13.4, side, drop), (15.0, side, drop), 1.2, 1.05)
    exhaust = limb(points, (15.2, side, drop), (17.2, side, drop + 0.1), 0.8, 0.35)
    pylon = limb(points, (14.8, side, drop + 0.8), (17.4, side, -0.35), 0.4, 0.45)
    return carve(0.15, blend(0.5, nacelle, exhaust, pylon), points[:, 0] - 12.8)


def _tail_share(x: Floats) -> Floats:
    return np.clip((x - _TAIL_START) / (_LENGTH - _TAIL_START), 0, 1) ** 1.7


def _bent(points: Floats) -> Floats:
    """The tail swept up, and the wings raised towards their tips."""
    x, y, z = points.T
    outboard = np.maximum(abs(y) - _RADIUS, 0)
    return np.column_stack([x, y, z + 2.0 * _tail_share(x) + 0.06 * outboard + 0.003 * outboard**2])
