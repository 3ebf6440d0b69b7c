"""Carrying values from another mesh of the same surface, coarser or finer, with their mass."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.geometry.placement import Placement, unreached
from core.geometry.placements.projection import projected
from core.geometry.remesh.remeshed import ratio, sampled_overlap
from core.geometry.surface import Surface
from core.reporting import Report, part_of

_NEAR = 0.01
"""In sizes of the mesh. Coarse triangles may lie farther off, by half their own size."""
_SAME_SURFACE, _ALL = 0.9, 0.99
_FOR_STRAYS = 4
"""Where nearly all is near, the rest is a crease that the coarser mesh cuts off, and may lie farther."""
_BALANCING_ROUNDS = 20
_FEW = 1000
_TOWARDS_CORNER = 5 / 12
"""From a triangle's centroid to that of a corner's third."""


def carried(placement: Placement, surface: Surface, report: Report) -> Placement | None:
    """From `placement.surface` onto `surface`; None unless nearly all of one lies on the other."""
    source = placement.surface
    pulled, covered = _overlap(surface, source, part_of(report, 0, 0.5))
    pushed, landed = _overlap(source, surface, part_of(report, 0.5, 1))
    if max(covered, landed) < _SAME_SURFACE:
        return None
    shares = _balanced((pulled + pushed.T).tocsr(), surface, source)
    areas = placement.masses(np.ones(len(placement.rows)))
    shape = len(source.vertices), placement.rows.max(initial=0) + 1
    links = (shares @ scipy.sparse.csr_array((areas, (placement.targets, placement.rows)), shape)).tocoo()
    rows, targets = links.col.astype(np.int64), links.row.astype(np.int64)
    holes = unreached(surface, targets) if not placement.is_of_masses else None
    return Placement(
        surface, placement.given_on, rows, targets, links.data, holes, surface.vertex_areas, placement.width
    )


def _overlap(source: Surface, target: Surface, report: Report) -> tuple["scipy.sparse.csr_array", float]:
    """And the share of the source's area that lies near the target.

    A vertex is sampled in the middle of its third of each triangle around it, since its own place would
    miss the target's vertices where those are the closer in one direction.
    """
    solid = np.flatnonzero(source.face_areas > 0)
    rows, areas = source.triangles[solid].ravel(), source.face_areas[solid].repeat(3) / 3
    corners = source.vertices[source.triangles[solid]]
    points = (
        _TOWARDS_CORNER * corners + (1 - _TOWARDS_CORNER) * corners.mean(axis=1, keepdims=True)
    ).reshape(-1, 3)
    normals = (source.area_vectors[solid] / source.face_areas[solid, None]).repeat(3, axis=0)
    few = slice(None, None, 1 + len(rows) // _FEW)
    corners = projected(points[few], target, part_of(report, 0, 0.2))[0]
    facing = np.sign((normals[few] * target.vertex_normals[corners[:, 0]]).sum())  # One may be inside out.
    corners, weights, gaps = projected(points, target, part_of(report, 0.2, 1), facing * normals)
    sizes = np.sqrt(np.maximum(source.vertex_areas[rows], target.vertex_areas[corners].max(axis=1)))
    reach = np.maximum(sizes / 2, _NEAR * target.scale)
    is_all_near = areas @ (gaps <= reach) > _ALL * areas.sum()
    near = gaps <= reach * (_FOR_STRAYS if is_all_near else 1)
    weights = weights * (areas / source.vertex_areas[rows])[:, None]
    overlap = sampled_overlap(source, target, rows[near], corners[near], weights[near])
    return overlap, float(areas[near].sum() / areas.sum())


def _balanced(overlap: "scipy.sparse.csr_array", new: Surface, old: Surface) -> "scipy.sparse.csr_array":
    """The share of each old vertex's mass that each new one gets.

    Scaling the rows and the columns in turn to their areas keeps an even density even.
    """
    by_old = np.ones(len(old.vertices))
    for _ in range(_BALANCING_ROUNDS):
        by_new = ratio(new.vertex_areas, overlap @ by_old)
        by_old = ratio(old.vertex_areas, overlap.T @ by_new)
    diagonal = scipy.sparse.diags_array
    return diagonal(by_new) @ overlap @ diagonal(ratio(by_old, old.vertex_areas))
