"""Closest-point projection onto a surface."""

import numpy as np

from core.arrays import Floats, Ints
from core.geometry.remesh.nearest import box_tree, locate
from core.geometry.surface import Surface
from core.reporting import Report, part_of


def projected(
    points: Floats, surface: Surface, report: Report, normals: Floats | None = None
) -> tuple[Ints, Floats, Floats]:
    """For each point: the corners of the nearest triangle, its barycentric weights, and the distance.

    With `normals`, the two sides of a thin wall are told apart.
    """
    origin, unit = surface.vertices[surface.triangles[0, 0]], np.sqrt(surface.area / len(surface.vertices))
    solid = np.ascontiguousarray(surface.triangles[surface.face_areas > 0], np.int64)
    own, others = (np.ascontiguousarray((each - origin) / unit) for each in (surface.vertices, points))
    tree = box_tree(own, np.zeros(len(own), np.int64), solid, part_of(report, 0, 0.3))
    normals = np.zeros_like(others) if normals is None else np.ascontiguousarray(normals)
    corners, weights = locate(tree, others, normals, np.zeros(len(others), np.int64), part_of(report, 0.3, 1))
    feet = np.einsum("pc,pcx->px", weights, surface.vertices[corners])
    return corners, weights, np.linalg.norm(feet - points, axis=1)
