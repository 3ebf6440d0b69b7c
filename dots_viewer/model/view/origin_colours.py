"""Colour by origin: the colour that each part of the mass starts with."""

import numpy as np

from core.arrays import Floats, Ints
from core.geometry.surface import Surface
from core.identity_cache import cached_by_identity
from core.values.regions import Regions
from dots_viewer.model.layers import COLOURS
from dots_viewer.model.painting import Painting
from dots_viewer.model.tracing.origins import NO_ORIGIN
from dots_viewer.model.view.look import Look

_GOLDEN = (5**0.5 - 1) / 2
# Björn Ottosson's Oklab: from L, a, b to the cube roots of the cone responses, and from those to linear sRGB.
_TO_CONES = np.array(
    [[1, 1, 1], [0.39633778, -0.10556135, -0.08948418], [0.21580376, -0.06385417, -1.29148555]]
)
_TO_RGB = np.array(
    [
        [4.07674166, -1.26843800, -0.00419609],
        [-3.30771159, 2.60975740, -0.70341861],
        [0.23096993, -0.34131940, 1.70761470],
    ]
)


def origin_in_effect(painting: Painting, look: Look) -> str:
    """It is "position" if the look names regions or colours that the painting lacks."""
    sources = {"region": painting.regions, "colours": painting.maps.get(COLOURS)}
    return look.origin if sources.get(look.origin) is not None else "position"


def starting_colours(painting: Painting, look: Look, initial: Floats) -> Floats:
    """(V, 3), from 0 to 1, for the mass of this initial density."""
    origin = origin_in_effect(painting, look)
    if origin == "colours":
        return painting.maps[COLOURS]
    if origin == "region" and painting.regions:
        return _by_region(painting.mesh, initial, painting.regions)
    return _by_position(painting.mesh, initial)


def region_key(surface: Surface, initial: Floats, regions: Regions) -> list[tuple[str, Floats]]:
    """The name and the colour of each region that holds initial mass, from the heaviest down."""
    order, masses = _by_mass(surface, initial, regions)
    colours = _distinct(len(order))
    return [
        (regions.names[k], colours[rank]) for rank, k in enumerate(order) if masses[k] > 0.005 * masses.sum()
    ]


@cached_by_identity(2)
def _by_position(surface: Surface, initial: Floats) -> Floats:
    """The hue runs along the mass's longest axis, and the lightness along the next, by shares of mass."""
    masses = (initial / initial.max() if initial.any() else 1) * surface.vertex_areas / surface.area
    offsets = (surface.vertices - np.average(surface.vertices, axis=0, weights=masses)) / surface.scale
    # The sides of the mesh's box decide for a round blob.
    spread = (offsets.T * masses) @ offsets / masses.sum()
    sides = np.ptp(offsets, axis=0) + np.array([2e-3, 1e-3, 0])
    axes = np.linalg.eigh(spread + 0.05 * spread.trace() * np.diag(sides))[1].T[:0:-1]
    along, across = (
        _share_below(offsets @ (axis * np.sign(axis[np.abs(axis).argmax()])), masses) for axis in axes
    )
    hues = np.radians(25 + 285 * along)
    return _from_oklch(0.58 + 0.17 * across + 0.11 * np.cos(hues - np.radians(100)), 0.17, hues)


def _share_below(positions: Floats, masses: Floats) -> Floats:
    counts, edges = np.histogram(positions, 256, weights=masses)
    return np.interp(positions, edges, np.r_[0, counts.cumsum() / counts.sum()])


def _by_mass(surface: Surface, initial: Floats, regions: Regions) -> tuple[Ints, Floats]:
    masses = np.bincount(regions.labels + 1, initial * surface.vertex_areas, len(regions.names) + 1)[1:]
    return np.argsort(-masses, kind="stable"), masses.astype(float)


@cached_by_identity(2)
def _by_region(surface: Surface, initial: Floats, regions: Regions) -> Floats:
    """The heaviest regions get the colours that differ most."""
    order, _ = _by_mass(surface, initial, regions)
    return np.vstack([_distinct(len(order))[np.argsort(order)], NO_ORIGIN])[regions.labels]


def _distinct(count: int) -> Floats:
    numbers = np.arange(count)
    hues = np.radians(255) + 2 * np.pi * _GOLDEN * numbers
    lightness = np.array([0.66, 0.78, 0.54])[numbers // 5 % 3] + 0.09 * np.cos(hues - np.radians(100))
    return _from_oklch(lightness, 0.17, hues)


def _from_oklch(lightness: Floats, chroma: float, hues: Floats) -> Floats:
    lab = np.column_stack([lightness, chroma * np.cos(hues), chroma * np.sin(hues)])
    return np.clip((lab @ _TO_CONES) ** 3 @ _TO_RGB, 0, 1) ** (1 / 2.2)
