"""Points in space as masses on a surface."""

import numpy as np

from core.arrays import Floats
from core.geometry.surface import Surface
from core.reporting import Report
from core.values.placement import Placement
from core.values.placements.projection import projected

_USUAL_WIDTH, _FAR = 0.03, 0.05
"""In sizes of the mesh."""


def usual_width(surface: Surface) -> float:
    return float(f"{_USUAL_WIDTH * surface.scale:.1g}")


def far_from(surface: Surface, width: float) -> float:
    """Points beyond this distance are not of the surface."""
    return max(float(f"{_FAR * surface.scale:.2g}"), width)


def of_samples(surface: Surface, points: Floats, width: float, report: Report) -> Placement:
    """Each goes to the nearest point of the surface, unless it is `far_from` it or has no position."""
    rows = np.flatnonzero((np.abs(points - surface.vertices[0]) < 1e6 * surface.scale).all(axis=1))
    corners, weights, gaps = projected(points[rows], surface, report)
    near = gaps <= far_from(surface, width)
    links = rows[near].repeat(3), corners[near].ravel(), weights[near].ravel()
    return Placement(surface, "point", *links, totals=surface.vertex_areas, width=width)
