"""Measures of a surface that owe nothing to the remesher."""

import numpy as np
import trimesh

from core.geometry.surface import Surface


def from_trimesh(mesh):
    return Surface(np.array(mesh.vertices), np.array(mesh.faces))


def smallest_angles(surface):
    """For each triangle, in degrees."""
    return np.degrees(
        trimesh.triangles.angles(surface.vertices[surface.triangles] / surface.scale).min(axis=1)
    )


def euler_characteristic(surface):
    return len(surface.vertices) - len(surface.edges) + len(surface.triangles)


def volume(surface):
    corners = surface.vertices[surface.triangles[:, 0]] - surface.vertices[0]
    return (surface.area_vectors * corners).sum() / 3


def is_oriented(surface):
    """No edge is run through twice in the same direction."""
    directed = surface.triangles * len(surface.vertices) + np.roll(surface.triangles, 1, axis=1)
    return len(np.unique(directed)) == directed.size


def distances_to(surface, points):
    triangles = surface.vertices[surface.triangles]
    feet = (trimesh.triangles.closest_point(triangles, np.tile(p, (len(triangles), 1))) - p for p in points)
    return np.array([np.nanmin(np.linalg.norm(offsets, axis=1)) for offsets in feet])


def assert_sound(new, old):
    """The same topology, and no unused vertex, flat triangle or repeated triangle."""
    assert np.array_equal(np.unique(new.triangles), np.arange(len(new.vertices)))
    assert new.face_areas.min() > 0
    assert len(np.unique(np.sort(new.triangles), axis=0)) == len(new.triangles)
    assert new.piece_count == old.piece_count
    assert euler_characteristic(new) == euler_characteristic(old)
    assert is_oriented(new) or not is_oriented(old)
