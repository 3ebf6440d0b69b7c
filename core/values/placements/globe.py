"""Latitudes and longitudes on a mesh that is a sphere. North is +z, and longitude 0 is +x."""

from typing import Literal, NamedTuple, get_args

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, Ints
from core.geometry.surface import Surface
from core.values.placement import Placement, unreached

Corner = Literal["90N,180W", "90N,0E", "90S,180W", "90S,0E"]
"""Where the first row and the first column of a grid of the whole globe lie."""
CORNERS: tuple[Corner, ...] = get_args(Corner)
AXES = "north along +z and longitude 0 along +x"
_ROUND = 0.02
_FALLBACK = 1e-6


class Sphere(NamedTuple):
    centre: Floats
    radius: float

    def points(self, latitudes: Floats, longitudes: Floats) -> Floats:
        north, east = np.radians(latitudes), np.radians(longitudes)
        directions = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
        return self.centre + self.radius * np.column_stack(directions)


def sphere_of(surface: Surface) -> Sphere | None:
    """The sphere that all vertices lie on, if there is one. An ocean is a part of one, and a sheet is not."""
    points = surface.vertices[surface.vertex_areas > 0]
    offsets = (points - (mean := points.mean(axis=0))) / surface.scale
    # |p − c|² = r² is linear in c and in r² − |c|².
    fit = np.linalg.lstsq(np.column_stack([2 * offsets, np.ones(len(points))]), (offsets**2).sum(axis=1))
    radii = np.linalg.norm(offsets - fit[0][:3], axis=1)
    if fit[2] < 4 or radii.mean() > 2 or np.ptp(radii) > 2 * _ROUND * radii.mean():
        return None
    return Sphere(mean + surface.scale * fit[0][:3], surface.scale * float(radii.mean()))


def are_degrees(latitudes: Floats, longitudes: Floats) -> bool:
    """Whether they could be the lines of a grid: in range, and each in one direction. Longitudes may wrap."""
    if min(len(latitudes), len(longitudes)) < 2:
        return False
    steps = np.diff(latitudes), (np.diff(longitudes) + 180) % 360 - 180
    is_in_range = np.abs(latitudes).max() <= 90.001 and np.abs(longitudes).max() <= 720
    return bool(is_in_range and all((each > 0).all() or (each < 0).all() for each in steps))


def whole_globe(rows: int, columns: int, corner: Corner) -> tuple[Floats, Floats]:
    """The latitudes and longitudes. 181 × 360 and 181 × 361 have rows on the poles; 180 × 360 has cells."""
    if rows % 2 and columns in (2 * rows - 2, 2 * rows - 1):
        latitudes, longitudes = np.linspace(90, -90, rows), np.arange(columns) * 180 / (rows - 1)
    else:
        latitudes = 90 - (np.arange(rows) + 0.5) * 180 / rows
        longitudes = (np.arange(columns) + 0.5) * 360 / columns
    return latitudes * (1 if "N" in corner else -1), longitudes - 180 * ("W" in corner)


def describe_corner(corner: Corner) -> str:
    rows = "north to south" if "N" in corner else "south to north"
    return f"rows from {rows}, columns eastwards from {'180° W' if 'W' in corner else '0°'}"


def of_globe_grid(surface: Surface, sphere: Sphere, latitudes: Floats, longitudes: Floats) -> Placement:
    """Of values given row by row, with a row for each latitude.

    A vertex takes the mean of the cells around it if they are the finer, and else interpolates.
    """
    used = np.flatnonzero(surface.vertex_areas > 0)
    x, y, z = (surface.vertices[used] - sphere.centre).T
    rows = _between(latitudes, np.degrees(np.arctan2(z, np.hypot(x, y))), None)
    columns = _between(longitudes, np.degrees(np.arctan2(y, x)), 360)
    around = [
        (row * len(longitudes) + column, used, along * across * surface.vertex_areas[used])
        for row, along in rows
        for column, across in columns
    ]
    north, east = np.repeat(latitudes, len(longitudes)), np.tile(longitudes, len(latitudes))
    height, width = (np.radians(np.median(np.diff(np.unique(each)))) for each in (latitudes, longitudes))
    spacings = np.sqrt(surface.vertex_areas[used])
    gaps, nearest = scipy.spatial.KDTree(surface.vertices[used]).query(sphere.points(north, east))
    cells = np.flatnonzero(gaps < 1.5 * spacings[nearest] + _ROUND * sphere.radius)
    areas = sphere.radius**2 * height * width * np.maximum(np.cos(np.radians(north[cells])), height / 8)
    is_finer = sphere.radius * max(height, width) < np.median(spacings) / 3
    links = [
        *((cell, vertex, weight * (_FALLBACK if is_finer else 1)) for cell, vertex, weight in around),
        (cells, used[nearest[cells]], areas * (1 if is_finer else _FALLBACK)),
    ]
    values, vertices, weights = map(np.concatenate, zip(*links, strict=True))
    is_covered = np.zeros(len(surface.vertices), bool)
    is_covered[used] = sum(weight for _, _, weight in around) > 0
    kept = (weights > 0) & is_covered[vertices]
    holes = unreached(surface, vertices[kept])
    return Placement(surface, "cell", values[kept], vertices[kept], weights[kept], holes)


def _between(lines: Floats, places: Floats, period: float | None) -> list[tuple[Ints, Floats]]:
    """The grid line on either side of each place, with its weight: 0 if it lies beyond the grid."""
    steps, order = np.unique(lines % period if period else lines, return_index=True)
    step = np.median(np.diff(steps))
    if period:
        places, order = places % period, np.r_[order[-1], order, order[0]]
        steps = np.r_[steps[-1] - period, steps, steps[0] + period]
    above = np.clip(np.searchsorted(steps, places), 1, len(steps) - 1)
    low, high = steps[above - 1], steps[above]
    share = np.clip((places - low) / (high - low), 0, 1)
    is_bridged = high - low < 3 * step
    is_beside = np.minimum(np.abs(places - low), np.abs(places - high)) <= step
    is_within = (is_bridged & (low <= places) & (places <= high)) | is_beside
    share = np.where(is_bridged, share, share.round())
    return [(order[above - 1], (1 - share) * is_within), (order[above], share * is_within)]
