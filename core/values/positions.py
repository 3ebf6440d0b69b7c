"""Recognising a mesh's own vertices in a list of positions, which may be rounded or in another order."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, Ints
from core.geometry.mesh import Mesh
from core.geometry.surface import Surface

_SAME_PLACE = 1e-7
"""As a fraction of the largest coordinate: the rounding of float32."""
_NEIGHBOURS = 8
_SIMILAR = 0.01
_ROUNDED = 0.35
"""The most that rounding may have moved a vertex, in edges."""
_EXACT = 0.03
"""As a share of that: so near that a dense cloud of samples does not have a point at every vertex."""


def rounding_reach(mesh: Surface) -> float:
    return _ROUNDED * float(np.sqrt(2 * np.median(mesh.face_areas)))


def same_vertices(positions: Floats, mesh: Mesh) -> Ints | None:
    """The mesh's vertex at each position, or −1 for one that only its file has; None unless all are met."""
    order = mesh.file_order
    if order and len(positions) == len(order.vertices):
        found = matched(positions, order.vertices, rounding_reach(mesh))
        if found is not None:
            return order.to_mesh[found]
    return matched(positions, mesh.vertices, rounding_reach(mesh))


def vertices_among(positions: Floats, mesh: Surface) -> Ints | None:
    """The vertex at each position or −1, if the mesh is a part of a larger one whose vertices those are."""
    if len(positions) <= len(mesh.vertices) or not np.isfinite(positions).all():
        return None
    gaps, rows = scipy.spatial.KDTree(positions).query(mesh.vertices)
    if gaps.max() > _EXACT * rounding_reach(mesh) or len(np.unique(rows)) < len(rows):
        return None
    targets = np.full(len(positions), -1)
    targets[rows] = np.arange(len(rows))
    return targets


def is_shuffled(targets: Ints) -> bool:
    """Copies, where a file has split a vertex, do not count; nor does −1."""
    return bool((np.diff(np.unique(targets[targets >= 0], return_index=True)[1]) < 0).any())


def matched(positions: Floats, points: Floats, reach: float) -> Ints | None:
    """For each position, the one of `points` that it is, within `reach`; None unless all are met.

    There may be more positions than points, as where an editor has split vertices.
    """
    if len(positions) < len(points) or not np.isfinite(positions).all():
        return None
    # Rounding moves each coordinate by itself, so distances are those of the largest coordinate.
    tree = scipy.spatial.KDTree(points)
    gaps, nearest = tree.query(positions, p=np.inf, distance_upper_bound=reach)
    if not np.isfinite(gaps).all():
        return None
    rounding = 1.1 * gaps.max() + min(_SAME_PLACE * np.abs(points).max(), reach)
    if len(positions) == len(points) and np.abs(positions - points).max() <= 1.5 * rounding:
        return np.arange(len(points))
    if np.bincount(nearest, minlength=len(points)).all():
        return nearest
    if len(positions) > len(points):
        return None
    # Some points are closer together than the rounding.
    gaps, others = tree.query(positions, _NEIGHBOURS, p=np.inf, distance_upper_bound=rounding)
    rows, columns = np.nonzero(np.isfinite(gaps))
    shape = len(points), len(points)
    could_be = scipy.sparse.csr_matrix((np.ones(len(rows)), (rows, others[rows, columns])), shape)
    found = scipy.sparse.csgraph.maximum_bipartite_matching(could_be, "column")
    return found.astype(np.int64) if (found >= 0).all() else None


def is_moved_copy(positions: Floats, points: Floats) -> bool:
    """Whether they are the points in the same order, with another origin, unit or axes."""
    if len(positions) != len(points) or not np.isfinite(positions).all():
        return False
    given, own = positions - positions.mean(axis=0), points - points.mean(axis=0)
    misfit = given @ np.linalg.lstsq(given, own)[0] - own
    return bool(np.abs(misfit).max() < _SIMILAR * np.abs(own).max())
