"""Normals that a finer mesh inherits. Its own would show each flat triangle of the coarse one as a facet.

They are (T, 3, 3): one at each corner of each triangle, so that they can differ across a crease.
"""

import numpy as np

from core.arrays import Floats
from core.geometry.paths.places import nearest_places
from core.geometry.shapes.shading import shading
from core.geometry.subdivision import subdivided
from core.geometry.surface import Surface, unit_vectors

_INWARDS = 0.1
"""A vertex on a crease looks for its normal this far towards the middles of its side's triangles."""


def at_vertices(surface: Surface, normals: Floats) -> Floats:
    """Their mean direction at each."""
    corners, count = surface.triangles.ravel(), len(surface.vertices)
    sums = [np.bincount(corners, axis, count) for axis in normals.reshape(-1, 3).T]
    return unit_vectors(np.column_stack(sums))


def subdivided_normals(normals: Floats) -> Floats:
    """With the four parts of each triangle together."""
    parts, _ = subdivided(Surface(np.eye(3), np.array([[0, 1, 2]])))
    weights = parts.vertices[parts.triangles.ravel()].astype(np.float32)
    return (weights @ normals.astype(np.float32)).reshape(-1, 3, 3)


def remeshed_normals(old: Surface, normals: Floats, new: Surface) -> Floats:
    """For a surface whose vertices lie on the old one."""
    cut = shading(new).surface
    middles, counts = cut.vertices[cut.triangles].mean(axis=1), np.bincount(cut.triangles.ravel())
    around = np.column_stack([cut.sum_at_vertices(axis) for axis in middles.T]) / counts[:, None]
    places = nearest_places(old, cut.vertices + _INWARDS * (around - cut.vertices), None, cut.vertex_normals)
    found = np.einsum("vc,vck->vk", places.weights, normals[places.triangles])
    return unit_vectors(found).astype(np.float32)[cut.triangles]


def tangents(surface: Surface, normals: Floats) -> Floats:
    """(2, T, 3, 3): two sides of each triangle, across each normal. Unlike normals, they blend linearly."""
    sides = np.diff(surface.vertices[surface.triangles.T], axis=0)[:, :, None]
    normals = unit_vectors(normals)
    return sides - normals * np.einsum("stck,tck->stc", sides, normals)[..., None]
