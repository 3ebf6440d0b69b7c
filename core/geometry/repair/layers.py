"""Finding faces that lie on each other, as where a game's mesh repeats each face back to front.

The two layers may cut a polygon along other diagonals, and then need not even coincide. So whole polygons
are compared, by the places of their corners. Those must be equal exactly, so a thin wall is never touched.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.matching import HalfEdges, first_equal_row, linked_groups, match_sides
from core.geometry.repair.rim import corners_of
from core.geometry.repair.rounding import rounding_steps
from core.geometry.repair.welding import EDGE_FRACTION, TOLERANCE
from core.geometry.surface import Surface
from core.reporting import Report, silent

FOLD = np.cos(np.pi / 4)
"""The cosine of the widest angle between two layers at their rim, where their quads are warped."""
_BLOCK = 16_384
"""Arrays over so many edges stay in the processor's cache."""


def first_alike_faces(surface: Surface, faces: Ints) -> Ints:
    """For each triangle, the first of the file's `faces` with the same corners as its own."""
    if not (np.bincount(faces) > 1).any():  # Triangles are left to `second_layer`.
        return faces
    return _first_alike(faces, first_equal_row(surface.vertices)[surface.triangles].ravel(), np.s_[:])


def second_layer(
    surface: Surface, sides: HalfEdges, faces: Ints, first_faces: Ints, report: Report
) -> tuple[Array, Ints] | None:
    """A mask of the triangles to drop, and for each vertex the first of its copies. None for one layer."""
    places = first_equal_row(surface.vertices)
    placed = match_sides(places[surface.triangles]) if (places != np.arange(len(places))).any() else sides
    report(0.2)
    is_fold, is_warped, on_outline = _outlines(surface, placed)
    is_suspect = np.logical_and.reduce(on_outline[placed.tails.reshape(-1, 3).T])
    groupings = chain([(faces, first_faces)], _polygons(surface, placed, is_fold, is_suspect))
    for done, (polygons, originals) in enumerate(groupings):
        report(0.4 + 0.2 * done)
        if not (is_copy := originals != polygons).any():
            continue
        is_doubled = np.isin(originals, originals[is_copy])
        goes_on = _is_paired_with(~is_doubled & ~is_suspect, sides)
        is_doubled[is_doubled] = ~_is_contact(is_doubled, placed, is_fold, is_warped, goes_on)
        if is_doubled.any():
            vertices = surface.triangles[is_doubled].ravel()
            copies = first_equal_row(np.column_stack([originals[is_doubled].repeat(3), places[vertices]]))
            return is_copy & is_doubled, linked_groups(len(places), vertices, vertices[copies], silent)
    return None


def count_pillows(surface: Surface, sides: HalfEdges, is_turned: Array) -> int:
    """Of the pieces that fold back along most of their rim, and are much thinner than its faces are wide."""
    if len(folds := sides.pairs[0][_are_folded(surface, sides)]) == 0:
        return 0
    pieces, count = surface.pieces[surface.triangles[:, 0]], surface.piece_count

    def lengths_of(own: Ints) -> Floats:
        a, b, _ = surface.vertices[corners_of(surface.triangles, own)]
        return np.asarray(np.linalg.norm(b - a, axis=1))

    def sums(own: Ints, values: Floats) -> Array:
        return np.bincount(pieces[own // 3], values, count)

    points = surface.vertices[surface.triangles[:, 0]]
    arms = points - points[first_equal_row(pieces[:, None].astype(np.int64))]
    volumes = np.bincount(pieces, (arms * surface.area_vectors).sum(axis=1) * (1 - 2 * is_turned), count) / 3
    areas, lengths = np.bincount(pieces, surface.face_areas, count), lengths_of(folds)
    widths = np.minimum(lengths, 2 * surface.face_areas[folds // 3] / lengths)
    rims, boundaries = sums(folds, lengths), sums(sides.lone, lengths_of(sides.lone))
    is_thin = np.abs(volumes) * rims < EDGE_FRACTION * sums(folds, widths * lengths) * areas / 4
    return int((is_thin & (rims > np.maximum(boundaries, np.sqrt(areas)))).sum())


def _are_folded(surface: Surface, sides: HalfEdges) -> Array:
    """For each pair of sides."""
    first, second = sides.pairs
    normals = (surface.area_vectors / surface.face_areas[:, None]).astype(np.float32)
    are_folded = np.empty(len(first), bool)
    for start in range(0, len(first), _BLOCK):
        ones, others = first[(rows := np.s_[start : start + _BLOCK])], second[rows]
        cosines = np.einsum("ij,ij->i", normals.take(ones // 3, axis=0), normals.take(others // 3, axis=0))
        are_folded[rows] = np.where(sides.tails[ones] == sides.tails[others], cosines, -cosines) > FOLD
    return are_folded


def _outlines(surface: Surface, sides: HalfEdges) -> tuple[Array, Array, Array]:
    """Masks of the sides that fold back, of those that do so not flatly, and of the outlines' vertices.

    An outline is of folds and of crowded edges. Away from those a fold must be flat, since a warped quad
    and its copy are a tetrahedron.
    """
    first, second = sides.pairs
    is_crowded, (is_fold, is_warped) = np.ones(len(sides.tails), bool), np.zeros((2, len(sides.tails)), bool)
    is_crowded[sides.lone] = is_crowded[first] = is_crowded[second] = False
    on_outline = np.zeros(len(surface.vertices), bool)
    on_outline[sides.tails[is_crowded]] = on_outline[sides.heads[is_crowded]] = True
    if (are_folded := _are_folded(surface, sides)).any():
        pairs = np.array(sides.pairs)[:, are_folded]
        ends = np.array([sides.tails[pairs[0]], sides.heads[pairs[0]]])
        tips = surface.vertices[[corners_of(surface.triangles, each)[2] for each in pairs]]
        larger = np.where(np.greater(*surface.face_areas[pairs // 3]), *pairs) // 3
        is_flat = _is_level(surface, tips[1] - tips[0], surface.area_vectors[larger])
        folds = on_outline[ends].any(axis=0) | is_flat
        is_fold[pairs[:, folds]] = is_warped[pairs[:, folds & ~is_flat]] = on_outline[ends[:, folds]] = True
    return is_fold, is_warped, on_outline


def _is_level(surface: Surface, offsets: Floats, normals: Array) -> Array:
    """Whether each offset leaves its plane by no more than a crack, or the rounding of four corners."""
    slack = TOLERANCE * surface.scale + 2 * rounding_steps(surface)
    return np.abs((offsets * normals).sum(axis=-1)) < np.abs(normals) @ slack


def _polygons(
    surface: Surface, sides: HalfEdges, is_fold: Array, is_suspect: Array
) -> Iterator[tuple[Ints, Ints]]:
    """Each triangle's polygon and the first like it: between outlines, and then as whole flat patches."""
    pairs = np.array(sides.pairs)[:, ~is_fold[sides.pairs[0]]]
    if is_suspect.any():
        first, second = pairs[:, is_suspect[pairs // 3].all(axis=0)] // 3
        polygons = linked_groups(len(is_suspect), first, second, silent)
        yield polygons, _first_alike(polygons, sides.tails, is_suspect.repeat(3))
    if is_fold.any():
        patches = linked_groups(len(is_suspect), pairs[0] // 3, pairs[1] // 3, silent)
        normals = np.column_stack([np.bincount(patches, each) for each in surface.area_vectors.T])[patches]
        offsets = surface.vertices[surface.triangles.T] - surface.vertices[surface.triangles[patches, 0]]
        is_corner = ~np.isin(patches, patches[~_is_level(surface, offsets, normals).all(axis=0)]).repeat(3)
        is_corner[pairs] = False
        yield patches, _first_alike(patches, sides.tails, is_corner)


def _first_alike(polygons: Ints, tails: Ints, is_corner: Array | slice) -> Ints:
    """For each triangle, the first polygon with the same corners as its own, if it has any."""
    pairs = np.column_stack([polygons.repeat(3), tails])[is_corner]
    pairs = pairs[first_equal_row(pairs) == np.arange(len(pairs))]
    # A sum of random numbers stands for a set of any size, in any order.
    numbers = np.random.default_rng(0).integers(2**64, size=tails.max() + 1, dtype=np.uint64)
    sums = np.zeros(polygons.max() + 1, np.uint64)
    np.add.at(sums, pairs[:, 0], numbers[pairs[:, 1]])
    originals, rows = polygons.copy(), np.flatnonzero(sums[polygons])
    originals[rows] = polygons[rows[first_equal_row(sums[polygons[rows], None])]]
    return originals


def _is_paired_with(is_chosen: Array, sides: HalfEdges) -> Array:
    """For each side, whether the one triangle beyond it is among those of a mask."""
    first, second = sides.pairs
    is_paired = np.zeros(len(sides.tails), bool)
    is_paired[first], is_paired[second] = is_chosen[second // 3], is_chosen[first // 3]
    return is_paired


def _is_contact(
    is_doubled: Array, sides: HalfEdges, is_fold: Array, is_warped: Array, goes_on: Array
) -> Array:
    """For each doubled triangle, whether two things touch there.

    Both go on wherever its patch ends, or somewhere each `goes_on` by an edge of its own. A patch with only
    warped folds is a thin solid, such as a tetrahedron, unless it is a sheet of several by itself.
    """
    edges = first_equal_row(np.sort(np.column_stack([sides.tails, sides.heads]), axis=1))
    own = is_doubled.repeat(3)
    doubled, single, onward = (
        np.bincount(edges[each], minlength=len(edges))[edges[own]] for each in (own, ~own, own & goes_on)
    )
    neighbours = first_equal_row(edges[own, None]) // 3
    patches = linked_groups(is_doubled.sum(), np.arange(len(neighbours)) // 3, neighbours, silent)

    def has(is_such: Array) -> Array:
        return np.isin(patches, patches.repeat(3)[is_such])

    parts, ends = has((doubled == 2) & (single >= 2)), has((is_fold & ~is_warped)[own] | (single == 1))
    is_solid = has(is_warped[own]) & ~has(doubled > 2)
    return ((parts | is_solid) & ~ends) | has(onward >= 2)
