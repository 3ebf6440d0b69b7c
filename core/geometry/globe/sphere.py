"""The sphere that a mesh lies on, and latitudes and longitudes on that."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.geometry.mesh import mesh_of
from core.geometry.surface import Surface
from core.identity_cache import cached_by_identity

_ROUND, _SAMPLE = 0.02, 20_000
_SMOOTH = 0.97
"""The mean cosine between a globe's faces and its radii. The corners of a box lie on a sphere too."""


class Sphere(NamedTuple):
    centre: Floats
    radius: float

    def points(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """With x, y and z along a last axis."""
        return self.centre + self.radius * directions(latitudes, longitudes)

    def describe(self, point: Floats) -> str:
        return describe_degrees(*map(float, degrees_of(point - self.centre)))


EARTH = Sphere(np.zeros(3), 6371.0)
"""In km."""


def directions(latitudes: Floats, longitudes: Floats) -> Floats:
    """Unit vectors. Those of a pole, or of 0° and 360°, are equal to the last bit."""
    north, east = np.radians(latitudes), np.radians(np.mod(longitudes, 360))
    across = np.cos(north) * (np.abs(latitudes) < 90)
    return (
        np.stack(np.broadcast_arrays(across * np.cos(east), across * np.sin(east), np.sin(north)), -1) + 0.0
    )


def degrees_of(vectors: Floats) -> tuple[Floats, Floats]:
    """The latitudes and the longitudes."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def describe_degrees(latitude: float, longitude: float) -> str:
    north, east = round(latitude, 2), round((longitude + 180) % 360 - 180, 2)
    return f"{abs(north):g}°{'S' if north < 0 else 'N'} {abs(east):g}°{'W' if -180 < east < 0 else 'E'}"


@cached_by_identity(2)
def sphere_of(surface: Surface) -> Sphere | None:
    """The sphere that all vertices lie on, if there is one. An ocean is a part of one, and a sheet is not."""
    points = surface.vertices[surface.triangles[:: 1 + len(surface.triangles) // _SAMPLE]].reshape(-1, 3)
    if (np.abs(np.linalg.norm(points, axis=1) / EARTH.radius - 1) < _ROUND / 2).all() and np.ptp(
        points[:, 2]
    ):
        return EARTH  # A small region does not show its curvature.
    offsets = (points - (mean := points.mean(axis=0))) / surface.scale
    # |p − c|² = r² is linear in c and in r² − |c|².
    fit = np.linalg.lstsq(np.column_stack([2 * offsets, np.ones(len(points))]), (offsets**2).sum(axis=1))
    radii = np.linalg.norm(offsets - fit[0][:3], axis=1)
    if fit[2] < 4 or radii.mean() > 2 or np.ptp(radii) > 2 * _ROUND * radii.mean():
        return None
    return Sphere(mean + surface.scale * fit[0][:3], surface.scale * float(radii.mean()))


@cached_by_identity(2)
def globe_of(surface: Surface) -> Sphere | None:
    """Its sphere, if its places are best told by latitude and longitude. A cortex's are not."""
    if mesh_of(surface).is_anatomical or not (surface.area > 0 and (sphere := sphere_of(surface))):
        return None
    radii = (surface.vertices[surface.triangles[:, 0]] - sphere.centre) / sphere.radius
    return (
        sphere if np.abs((radii * surface.area_vectors).sum(axis=1)).sum() > _SMOOTH * surface.area else None
    )


def describe_place(surface: Surface, vertex: int) -> str:
    """Such as " at 29°N 60°E", to follow the name of a vertex. Nothing, unless it is on a globe."""
    return f" at {globe.describe(surface.vertices[vertex])}" if (globe := globe_of(surface)) else ""
