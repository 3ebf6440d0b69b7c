"""Mass-conserving transfer of values from another mesh of the same surface, coarser or finer."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.matching import match_sides
from core.geometry.remesh.remeshed import ratio, sampled_overlap
from core.geometry.surface import Surface
from core.reporting import Report, part_of
from core.values.placement import Placement, unreached
from core.values.placements.projection import projected

_NEAR = 0.01
"""In sizes of the mesh. Coarse triangles may lie farther off, by half their own size."""
_SAME_SURFACE, _ALL = 0.9, 0.99
_FOR_STRAYS = 4
"""Where nearly all is near, the rest is a crease that the coarser mesh cuts off, and may lie farther."""
_BALANCING_ROUNDS = 20
_FEW = 1000
_TOWARDS_CORNER = 5 / 12
"""From a triangle's centroid to that of a corner's third."""


def carried(
    placement: Placement,
    surface: Surface,
    report: Report,
    apart: tuple[Surface, Surface],
    may_be_a_part: bool = False,
) -> Placement | None:
    """From `placement.surface` onto `surface`; None unless nearly all of one lies on the other.

    `apart` is those two where they are compared, with the hemispheres moved apart. With `may_be_a_part`, any
    overlap will do, and what lies beyond a rim is never taken for a crease.
    """
    (source, target), near = apart, _NEAR * surface.scale
    pulled, covered = _overlap(target, source, near, may_be_a_part, part_of(report, 0, 0.5))
    pushed, landed = _overlap(source, target, near, may_be_a_part, part_of(report, 0.5, 1))
    if max(covered.sum() / target.area, landed.sum() / source.area) <= (
        0 if may_be_a_part else _SAME_SURFACE
    ):
        return None
    # A small source may lie between all of a vertex's samples.
    covered = np.where(covered > 0, covered, pushed.T @ ratio(landed, pushed.sum(axis=1)))
    shares = _balanced((pulled + pushed.T).tocsr(), covered, landed)
    shares = shares @ scipy.sparse.diags_array(ratio(1.0, source.vertex_areas))
    areas = placement.masses(np.ones(len(placement.rows)))
    shape = len(source.vertices), placement.rows.max(initial=0) + 1
    links = (shares @ scipy.sparse.csr_array((areas, (placement.targets, placement.rows)), shape)).tocoo()
    rows, targets = links.col.astype(np.int64), links.row.astype(np.int64)
    holes, totals = None if placement.is_of_masses else unreached(surface, targets), surface.vertex_areas
    return Placement(surface, placement.given_on, rows, targets, links.data, holes, totals, placement.width)


def _overlap(
    source: Surface, target: Surface, near: float, may_be_a_part: bool, report: Report
) -> tuple["scipy.sparse.csr_array", Floats]:
    """And the area of each of the source's vertices that lies on the target.

    A vertex is sampled in the middle of its third of each triangle around it, since its own place would
    miss the target's vertices where those are the closer in one direction.
    """
    solid = np.flatnonzero(source.face_areas > 0)
    rows, areas = source.triangles[solid].ravel(), source.face_areas[solid].repeat(3) / 3
    tips = source.vertices[source.triangles[solid]]
    centroids = tips.mean(axis=1, keepdims=True)
    points = (_TOWARDS_CORNER * tips + (1 - _TOWARDS_CORNER) * centroids).reshape(-1, 3)
    normals = (source.area_vectors[solid] / source.face_areas[solid, None]).repeat(3, axis=0)
    few = slice(None, None, 1 + len(rows) // _FEW)
    corners = projected(points[few], target, part_of(report, 0, 0.2))[0]
    facing = np.sign((normals[few] * target.vertex_normals[corners[:, 0]]).sum())  # One may be inside out.
    corners, weights, gaps = projected(points, target, part_of(report, 0.2, 1), facing * normals)
    sizes = np.sqrt(np.maximum(source.vertex_areas[rows], target.vertex_areas[corners].max(axis=1)))
    reach = np.maximum(sizes / 2, near)
    if not may_be_a_part and areas @ (gaps <= reach) > _ALL * areas.sum():
        is_on = gaps <= _FOR_STRAYS * reach
    else:  # It reaches beyond the target, and what lies there must not pile up on the rim.
        is_on = (gaps <= reach) & ~_is_on_the_rim(target, corners, weights)
    weights = weights * (areas / source.vertex_areas[rows])[:, None]
    overlap = sampled_overlap(source, target, rows[is_on], corners[is_on], weights[is_on])
    return overlap, np.asarray(np.bincount(rows, areas * is_on, len(source.vertices)), float)


def _is_on_the_rim(surface: Surface, corners: Ints, weights: Floats) -> Array:
    """Of points in triangles: whether all their weight is on the corners of a boundary edge."""
    sides, is_rim = match_sides(surface.triangles), np.zeros(len(surface.vertices), bool)
    is_rim[sides.tails[sides.lone]] = is_rim[sides.heads[sides.lone]] = True
    return (weights.min(axis=1) < 1e-9) & ((weights * ~is_rim[corners]).sum(axis=1) < 1e-9)


def _balanced(overlap: "scipy.sparse.csr_array", new: Floats, old: Floats) -> "scipy.sparse.csr_array":
    """The area of each old vertex that each new one gets.

    Scaling the rows and the columns in turn to their areas keeps an even density even.
    """
    by_old = np.ones(len(old))
    for _ in range(_BALANCING_ROUNDS):
        by_new = ratio(new, overlap @ by_old)
        by_old = ratio(old, overlap.T @ by_new)
    return scipy.sparse.diags_array(by_new) @ overlap @ scipy.sparse.diags_array(by_old)
