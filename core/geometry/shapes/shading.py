"""Normals that are smooth across a surface and sharp along its creases."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import Ints
from core.geometry.matching import group_numbers, opposite_sides
from core.geometry.shapes.rim import bounds_a_sheet, true_boundary, true_creases
from core.geometry.surface import Surface

_CREASE_COSINE, _RIM_COSINE = np.cos(np.radians([55, 82]))


class Shading(NamedTuple):
    surface: Surface
    """The same triangles, cut apart along the creases, so that each vertex has one normal."""
    sources: Ints
    """For each of its vertices, the vertex that it is a copy of."""
    rim: Ints
    """(E, 2): the edges of the uncut surface that deserve a line: its boundary, and its sharpest creases."""
    is_a_sheet: bool
    """Whether it has two sides alike, rather than an inside."""


@lru_cache(maxsize=2)
def shading(surface: Surface) -> Shading:
    normals = surface.area_vectors / np.maximum(surface.face_areas, np.finfo(float).tiny)[:, None]
    opposite, corners = opposite_sides(surface.triangles), surface.triangles.ravel()
    sides = np.flatnonzero(opposite >= 0)
    # Two triangles that agree in orientation run along their edge in opposite directions.
    heads = opposite[sides] // 3 * 3 + (opposite[sides] + 1) % 3
    cosines = np.einsum("ij,ij->i", normals[sides // 3], normals[heads // 3])
    agree = corners[sides] == corners[heads]
    joined = agree & (cosines > _CREASE_COSINE)
    groups = group_numbers(len(corners), sides[joined], heads[joined])
    sources = np.empty(groups.max() + 1, np.int64)
    sources[groups] = corners
    edges = np.column_stack([corners, surface.triangles[:, [1, 2, 0]].ravel()])
    is_crease = agree & ~joined & (sides < opposite[sides])
    creases = true_creases(surface, edges[sides[is_crease]], cosines[is_crease] < _RIM_COSINE)
    boundary = true_boundary(surface, edges[opposite < 0])
    cut = Surface(surface.vertices[sources], groups.reshape(-1, 3))
    return Shading(cut, sources, np.vstack([boundary, creases]), bounds_a_sheet(surface, boundary))
