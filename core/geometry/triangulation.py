"""Triangles from polygons, concave ones too, and from triangle strips."""

from collections.abc import Callable
from functools import partial

import numpy as np

from core.arrays import Array, Floats, Ints
from core.reporting import Report, silent

BLOCK_CORNERS = 200_000
FAN_TRIES = 8
# Below this sine a corner counts as straight: above the rounding of single-precision files.
STRAIGHT = 1e-6


def ranges(starts: Ints, lengths: Ints, step: int = 1) -> Ints:
    """The runs start, start + step, ... of the given lengths, end to end."""
    before = np.cumsum(lengths) - lengths
    return np.repeat(starts - step * before, lengths) + step * np.arange(lengths.sum())


def strip_triangles(corners: Ints, sizes: Ints) -> Ints:
    """(T, 3) from strips of `sizes` corners each, without the empty triangles that stitch strips."""
    return _cut_strips(corners, sizes)[0]


def triangulate_faces(
    vertices: Floats, corners: Ints, sizes: Ints, is_strip: Array | None = None, report: Report = silent
) -> tuple[Ints, Ints]:
    """(T, 3) from polygons and strips of `sizes` corners each, in their order, and the face of each triangle.

    Points and lines give none.
    """
    if (sizes == 3).all():
        return corners.reshape(-1, 3), np.arange(len(sizes))
    strips = np.zeros(len(sizes), bool) if is_strip is None else is_strip
    polygons = ~strips & (sizes >= 3)
    rings, ring_sizes = _without_repeats(corners[polygons.repeat(sizes)], sizes[polygons])
    from_strips, strip_rows = _cut_strips(corners[strips.repeat(sizes)], sizes[strips])
    of_polygons = np.flatnonzero(polygons).repeat(np.maximum(ring_sizes - 2, 0))
    faces = np.append(of_polygons, np.flatnonzero(strips)[strip_rows])
    order = np.argsort(faces, kind="stable")
    return np.vstack([_cut_polygons(vertices, rings, ring_sizes, report), from_strips])[order], faces[order]


def _cut_strips(corners: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    counts = np.maximum(sizes - 2, 0)
    first, odd = ranges(np.cumsum(sizes) - sizes, counts), ranges(np.zeros_like(counts), counts) % 2
    a, b, c = corners[first + odd], corners[first + 1 - odd], corners[first + 2]
    solid = (a != b) & (b != c) & (c != a)
    return np.column_stack([a, b, c])[solid], np.arange(len(sizes)).repeat(counts)[solid]


def _cut_polygons(vertices: Floats, corners: Ints, sizes: Ints, report: Report) -> Ints:
    counts = np.maximum(sizes - 2, 0)
    first_corner, first_triangle = np.cumsum(sizes) - sizes, np.cumsum(counts) - counts
    triangles, done = np.empty((counts.sum(), 3), np.int64), 0
    for size in (np.flatnonzero(np.bincount(sizes)[3:]) + 3).tolist():
        faces, step = np.flatnonzero(sizes == size), max(1, BLOCK_CORNERS // size)
        for block in np.split(faces, range(step, len(faces), step)):
            rings = corners[first_corner[block, None] + np.arange(size)]
            cuts = _cuts(vertices[rings], partial(report, done / len(triangles)))
            rows = first_triangle[block, None] + np.arange(size - 2)
            triangles[rows] = rings[np.arange(len(block))[:, None, None], cuts]
            done += rows.size
    return triangles


def _without_repeats(corners: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Many exporters write a triangle as a quad with one corner twice."""
    ends = np.cumsum(sizes)
    following = np.roll(corners, -1)
    following[ends - 1] = corners[ends - sizes]
    kept = (corners != following) | np.repeat(sizes == 3, sizes)
    return corners[kept], np.add.reduceat(kept, ends - sizes, dtype=np.int64)


def _fan(ring: Ints) -> Ints:
    return np.column_stack([np.full(len(ring) - 2, ring[0]), ring[1:-1], ring[2:]])


def _cuts(points: Floats, check_in: Callable[[], None]) -> Ints:
    """(P, n - 2, 3) corner numbers for P polygons (P, n, 3): a fan where one fits, else ears."""
    check_in()
    count, size, _ = points.shape
    cuts = np.tile(_fan(np.arange(size)), (count, 1, 1))
    if size == 3:
        return cuts
    flat, left = _in_own_plane(points)
    for apex in range(min(size, FAN_TRIES)):
        ring = np.roll(np.arange(size), -apex)
        spokes = flat[left][:, ring[1:]] - flat[left, apex, None]
        fits = turns_left(spokes[:, :-1], spokes[:, 1:]).all(axis=1)
        cuts[left[fits]] = _fan(ring)
        left = left[~fits]
    for polygon in left:
        cuts[polygon] = clip_ears(flat[polygon], check_in)
    return cuts


def _in_own_plane(points: Floats) -> tuple[Array, Ints]:
    """Each polygon as complex numbers, anticlockwise, and the polygons that have an area."""
    offsets = points - points[:, :1]
    normals = np.cross(offsets[:, :-1], offsets[:, 1:]).sum(axis=1)
    return np.einsum("pnk,pk->pn", offsets, plane_axes(normals)), np.flatnonzero(normals.any(axis=1))


def plane_axes(normals: Floats) -> Array:
    """(P, 3): u + iv for two axes across each normal, so that a point times it is a complex number."""
    lengths = np.linalg.norm(normals, axis=1)
    u = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    u /= np.maximum(np.linalg.norm(u, axis=1, keepdims=True), np.finfo(float).tiny)
    return u + 1j * np.cross(normals / np.where(lengths > 0, lengths, 1)[:, None], u)


def turns_left(before: Array, after: Array) -> Array:
    turn = np.conj(before) * after
    return turn.imag > STRAIGHT * np.abs(turn)


def clip_ears(points: Array, check_in: Callable[[], None]) -> Ints:
    """(n - 2, 3) corner numbers for an anticlockwise polygon of complex numbers."""
    ring, at, misses = np.arange(len(points)), 0, 0
    ears = []
    while len(ring) > 3 and misses < len(ring):
        check_in()
        ear = ring.take([at - 1, at, at + 1], mode="wrap")
        if _is_ear(points[ear], points[ring]):
            ears.append(ear)
            ring, misses = np.delete(ring, at), 0
        else:
            misses += 1
        at = (at + 1) % len(ring)
    # What is left is one triangle, or crosses itself and has no right answer.
    return np.vstack([*ears, _fan(ring)])


def _is_ear(ear: Array, points: Array) -> bool:
    """Convex, with no point inside or on its sides. Copies of its corners (bridges to holes) may stay."""
    sides = np.roll(ear, -1) - ear
    if not turns_left(sides[0], sides[1]):
        return False
    offsets = points[:, None] - ear
    return bool((turns_left(offsets, sides) | (offsets == 0)).any(axis=1).all())
