"""Finding faces that lie on each other, as where a game's mesh repeats each face back to front.

The two layers may cut a polygon along other diagonals, and then need not even coincide. So whole polygons
are compared, by the places of their corners. Those must be equal exactly, so a thin wall is never touched.
"""

import numpy as np

from core.arrays import Array, Ints
from core.geometry.matching import HalfEdges, first_equal_row, linked_groups, match_sides
from core.geometry.surface import Surface
from core.reporting import Report, part_of

FLAT_FOLD, WARPED_FOLD = np.cos([1e-3, np.pi / 4])
"""The cosine of the widest angle between two layers at their rim. The wider one is for warped quads. It
counts only beside a non-manifold edge, since one such quad and its copy are a tetrahedron."""


def second_layer(surface: Surface, sides: HalfEdges, report: Report) -> tuple[Array, Ints] | None:
    """A mask of the triangles to drop, and for each vertex the first of its copies. None for one layer."""
    places = first_equal_row(surface.vertices)
    if (places != np.arange(len(places))).any():
        sides = match_sides(places[surface.triangles])
    report(0.2)
    is_fold, on_outline = _outlines(surface, sides)
    corners = sides.tails.reshape(-1, 3)
    is_suspect = np.logical_and.reduce(on_outline[corners.T])
    if not is_suspect.any():
        return None
    first, second = (side // 3 for side in sides.pairs)
    is_inner = is_suspect[first] & is_suspect[second] & ~is_fold[sides.pairs[0]]
    polygons = linked_groups(len(corners), first[is_inner], second[is_inner], part_of(report, 0.4, 0.5))
    originals = polygons.copy()
    originals[is_suspect] = _first_alike(polygons[is_suspect], corners[is_suspect])
    is_copy = originals != polygons
    if not is_copy.any():
        return None
    is_doubled = np.isin(originals, originals[is_copy])
    is_doubled[is_doubled] = ~_is_contact(is_doubled, sides, is_fold, part_of(report, 0.6, 0.8))
    if not is_doubled.any():
        return None
    vertices = surface.triangles[is_doubled].ravel()
    copies = first_equal_row(np.column_stack([originals[is_doubled].repeat(3), places[vertices]]))
    firsts = linked_groups(len(places), vertices, vertices[copies], part_of(report, 0.9, 1))
    return is_copy & is_doubled, firsts


def _outlines(surface: Surface, sides: HalfEdges) -> tuple[Array, Array]:
    """Masks of the sides at which the surface folds back, and of the vertices on those or on crowded ones."""
    first, second = sides.pairs
    is_crowded, is_fold = np.ones(len(sides.tails), bool), np.zeros(len(sides.tails), bool)
    is_crowded[sides.lone] = is_crowded[first] = is_crowded[second] = False
    on_outline = np.zeros(len(surface.vertices), bool)
    on_outline[sides.tails[is_crowded]] = on_outline[sides.heads[is_crowded]] = True
    normals = (surface.area_vectors / surface.face_areas[:, None]).astype(np.float32)
    cosines = np.einsum("ij,ij->i", normals.take(first // 3, axis=0), normals.take(second // 3, axis=0))
    tails, heads = sides.tails[first], sides.heads[first]
    cosines[tails != sides.tails[second]] *= -1
    folds = cosines > np.where(on_outline[tails] | on_outline[heads], WARPED_FOLD, FLAT_FOLD)
    is_fold[first[folds]] = is_fold[second[folds]] = True
    on_outline[tails[folds]] = on_outline[heads[folds]] = True
    return is_fold, on_outline


def _first_alike(polygons: Ints, corners: Ints) -> Ints:
    """For each triangle, the first polygon with the same corners as its own."""
    pairs = np.column_stack([polygons.repeat(3), corners.ravel()])
    pairs = pairs[first_equal_row(pairs) == np.arange(len(pairs))]
    # A sum of random numbers stands for a set of any size, in any order.
    numbers = np.random.default_rng(0).integers(2**64, size=corners.max() + 1, dtype=np.uint64)
    sums = np.zeros(polygons.max() + 1, np.uint64)
    np.add.at(sums, pairs[:, 0], numbers[pairs[:, 1]])
    return polygons[first_equal_row(sums[polygons, None])]


def _is_contact(is_doubled: Array, sides: HalfEdges, is_fold: Array, report: Report) -> Array:
    """For each doubled triangle, whether two solids touch there: both go on wherever its patch ends."""
    edges = first_equal_row(np.sort(np.column_stack([sides.tails, sides.heads]), axis=1))
    own = is_doubled.repeat(3)
    doubled, single = (np.bincount(edges[each], minlength=len(edges))[edges[own]] for each in (own, ~own))
    neighbours = first_equal_row(edges[own, None]) // 3
    patches = linked_groups(is_doubled.sum(), np.arange(len(neighbours)) // 3, neighbours, report)
    parts, ends = (doubled == 2) & (single >= 2), is_fold[own] | (single == 1)
    return np.isin(patches, patches.repeat(3)[parts]) & ~np.isin(patches, patches.repeat(3)[ends])
