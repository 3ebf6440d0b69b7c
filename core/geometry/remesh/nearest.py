"""The nearest point on one piece of a surface, from a balanced tree of bounding boxes."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.compiled import inlined, kernel, stage
from core.geometry.remesh.chunks import in_chunks
from core.geometry.remesh.vectors import Vector, cross, dot, minus, moved, put, row, squared_distance
from core.reporting import Report

_LEAF_SIZE = 4
# Squared distances, in units of the target edge length.
_ON_SURFACE, _BACK_FACE_PENALTY = 1e-18, 0.1


class BoxTree(NamedTuple):
    """A bounding-box tree. Node 1 is the root, node n has children 2n and 2n + 1; leaves are equally full."""

    points: Floats
    pieces: Ints
    triangles: Ints
    """In the order of the leaves; some are repeated, to fill them."""
    boxes: Floats
    """(nodes, 6): the lowest and the highest corner."""


def box_tree(points: Floats, pieces: Ints, triangles: Ints, report: Report) -> BoxTree:
    """A tree that halves the triangles along their longest extent. A segment is a triangle (a, b, b)."""
    depth = math.ceil(math.log2(max(len(triangles) / _LEAF_SIZE, 1)))
    leaves = 2**depth
    slots = leaves * math.ceil(len(triangles) / leaves)
    order = np.arange(slots) * len(triangles) // max(slots, 1)
    centres = np.array([sum(axis[corner] for corner in triangles.T) for axis in points.T], np.float32)
    centres = centres.take(order, axis=1)
    for level in range(depth):
        report(level / depth)
        nodes, size = np.arange(2**level), slots >> level
        grouped = centres.reshape(3, -1, size)
        keys = grouped[np.ptp(grouped, axis=2).argmax(axis=0), nodes]
        halves = (np.argpartition(keys, size // 2, axis=1) + size * nodes[:, None]).ravel()
        order, centres = order[halves], centres.take(halves, axis=1)
    boxes = np.tile(np.repeat([np.inf, -np.inf], 3), (2 * leaves, 1))
    tree = BoxTree(points, pieces, triangles[order], boxes)
    in_chunks(_fit_boxes, 2 * leaves - 1, lambda _: report(1), tree)
    return tree


def locate(
    tree: BoxTree, points: Floats, normals: Floats, pieces: Ints, report: Report
) -> tuple[Ints, Floats]:
    """For each point, the corners of the nearest triangle of its piece, and its barycentric weights."""
    slots, weights = np.empty(len(points), np.int64), np.empty((len(points), 3))
    in_chunks(_locate, len(points), report, tree, points, normals, pieces, slots, weights)
    return tree.triangles[slots], weights


@stage
def nearest(tree: BoxTree, point: Vector, up: Vector, piece: int) -> tuple[int, Vector, Vector]:
    """The row in `tree.triangles`, the barycentric weights and the position of the nearest point.

    Triangles that face away from `up` count as farther, which tells the sides of a thin wall apart.
    """
    leaves = len(tree.boxes) // 2
    leaf_size = len(tree.triangles) // leaves
    best, found = math.inf, (0, (0.0, 0.0, 0.0), point)
    node, pending = 1, 0  # Bit k of `pending`: the sibling of the k-th ancestor is still to be seen.
    while True:
        if _box_gap(tree.boxes, node, point) < best:
            if node < leaves:
                left, right = _box_gap(tree.boxes, 2 * node, point), _box_gap(tree.boxes, 2 * node + 1, point)
                node, pending = 2 * node + (right < left), 2 * pending + 1
                continue
            for slot in range((node - leaves) * leaf_size, (node - leaves + 1) * leaf_size):
                i, j, k = tree.triangles[slot, 0], tree.triangles[slot, 1], tree.triangles[slot, 2]
                if tree.pieces[i] != piece:
                    continue
                a = row(tree.points, i)
                u, v = minus(row(tree.points, j), a), minus(row(tree.points, k), a)
                s, t = nearest_in_triangle(minus(point, a), u, v)
                foot = moved(moved(a, s, u), t, v)
                gap = squared_distance(foot, point) + _BACK_FACE_PENALTY * (dot(cross(u, v), up) < 0)
                if gap < best:
                    best, found = gap, (slot, (max(1 - s - t, 0.0), s, t), foot)
        if pending == 0 or best < _ON_SURFACE:
            return found
        while pending & 1 == 0:
            node, pending = node >> 1, pending >> 1
        node, pending = node ^ 1, pending ^ 1


@inlined
def nearest_in_triangle(p: Vector, u: Vector, v: Vector) -> tuple[float, float]:
    """The s, t ≥ 0 with s + t ≤ 1 that bring s·u + t·v nearest to p."""
    n = cross(u, v)
    s, t = dot(cross(p, v), n) / dot(n, n), dot(cross(u, p), n) / dot(n, n)
    if s >= 0 and t >= 0 and s + t <= 1:  # False for the NaN of a flat triangle.
        return s, t
    s, gap_u = _nearest_in_segment(p, u)
    t, gap_v = _nearest_in_segment(p, v)
    r, gap_w = _nearest_in_segment(minus(p, u), minus(v, u))
    if gap_w < gap_u and gap_w < gap_v:
        return 1 - r, r
    return (s, 0.0) if gap_u < gap_v else (0.0, t)


@inlined
def _nearest_in_segment(p: Vector, u: Vector) -> tuple[float, float]:
    s = min(max(dot(p, u) / (dot(u, u) + 1e-300), 0.0), 1.0)
    offset = moved(p, -s, u)
    return s, dot(offset, offset)


@inlined
def _box_gap(boxes: Floats, node: int, point: Vector) -> float:
    total = 0.0
    for axis in range(3):
        gap = max(max(boxes[node, axis] - point[axis], point[axis] - boxes[node, axis + 3]), 0.0)
        total += gap * gap
    return total


@kernel
def _fit_boxes(start: int, stop: int, tree: BoxTree) -> None:
    """From the last node to the root, so that children come before their parent."""
    boxes, leaves = tree.boxes, len(tree.boxes) // 2
    leaf_size = len(tree.triangles) // leaves
    for index in range(start, stop):
        node = 2 * leaves - 1 - index
        for axis in range(3):
            low, high = boxes[node, axis], boxes[node, axis + 3]
            if node >= leaves:
                for corner in range(3 * (node - leaves) * leaf_size, 3 * (node - leaves + 1) * leaf_size):
                    value = tree.points[tree.triangles[corner // 3, corner % 3], axis]
                    low, high = min(low, value), max(high, value)
            else:
                low = min(boxes[2 * node, axis], boxes[2 * node + 1, axis])
                high = max(boxes[2 * node, axis + 3], boxes[2 * node + 1, axis + 3])
            boxes[node, axis], boxes[node, axis + 3] = low, high


@kernel
def _locate(
    start: int,
    stop: int,
    tree: BoxTree,
    points: Floats,
    normals: Floats,
    pieces: Ints,
    slots: Ints,
    weights: Floats,
) -> None:
    for index in range(start, stop):
        slots[index], found, _ = nearest(tree, row(points, index), row(normals, index), pieces[index])
        put(weights, index, found)
