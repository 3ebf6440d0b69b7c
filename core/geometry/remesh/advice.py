"""The test for too coarse a mesh, and conversion between edge length and vertex count."""

import math

import numpy as np

from core.errors import SettingsError
from core.geometry.surface import Surface

_AREA_PER_VERTEX = math.sqrt(3) / 2  # Among equilateral triangles of side 1.
_PAINTABLE_EDGE = 0.12  # In units of √area, which makes it about a brush's width.
_COARSE_SHARE = 0.3


def vertex_count_for(surface: Surface, edge_length: float) -> int:
    """About how many vertices an even mesh has: area / (√3/2 · h²) + boundary / 2h."""
    if not 0 < edge_length < math.inf:
        raise SettingsError(f"The edge length is {edge_length:g}; give a positive, finite length.")
    estimate = (surface.area / _AREA_PER_VERTEX / edge_length + _boundary_length(surface) / 2) / edge_length
    return max(3, round(min(estimate, 1e18)))


def edge_length_for(surface: Surface, vertex_count: int) -> float:
    """The inverse of `vertex_count_for`."""
    if not 3 <= vertex_count < math.inf:
        raise SettingsError(f"The vertex count is {vertex_count}; give at least 3.")
    rim = _boundary_length(surface) / 4
    return (rim + math.sqrt(rim**2 + vertex_count * surface.area / _AREA_PER_VERTEX)) / vertex_count


def is_too_coarse(surface: Surface) -> bool:
    """Whether much of the area lies in triangles too large or too long to paint on."""
    a, b, c = (surface.vertices.take(corner, axis=0) for corner in surface.triangles.T)
    longest_squared = np.max([np.einsum("ij,ij->i", side, side) for side in (b - a, c - b, a - c)], axis=0)
    coarse = longest_squared > _PAINTABLE_EDGE**2 * surface.area
    return bool(surface.face_areas[coarse].sum() > _COARSE_SHARE * surface.area)


def _boundary_length(surface: Surface) -> float:
    adjacency = surface.adjacency
    entries = np.flatnonzero(adjacency.data == 1)
    tails, heads = np.searchsorted(adjacency.indptr, entries, side="right") - 1, adjacency.indices[entries]
    return float(np.linalg.norm(surface.vertices[tails] - surface.vertices[heads], axis=1).sum() / 2)
