"""Joining T-junctions: a boundary vertex that lies on another face's side splits that face."""

from collections import deque
from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.matching import HalfEdges
from core.geometry.repair.rounding import rounding_steps
from core.geometry.repair.welding import BLOCK, EDGE_FRACTION, NEIGHBOURS, TOLERANCE
from core.geometry.surface import Surface
from core.reporting import Report, part_of

WIDEST_ROUNDING = 1e-3
"""Of the mesh's longest side. Round numbers far from the origin only seem to be rounded by more."""
MOST_LOOSE_TRIANGLES = 1000
"""More triangles that share no vertex with any other are a cloud of them, which is not searched."""
SPARE_LOOKUPS = 200_000
"""Beyond one for each side and each vertex, which is more than a seam needs."""


class Junctions(NamedTuple):
    sides: Ints
    vertices: Ints
    """The one that lies on each of the sides, which may repeat."""
    is_complete: bool = True
    """False if the boundary is such a tangle that the search gave up."""


def find_junctions(surface: Surface, sides: HalfEdges, is_welded: Array, report: Report) -> Junctions:
    """A welded seam was a boundary in the file, so a third patch's rim is joined to it too."""
    lone = sides.lone
    if len(lone) > 3 * MOST_LOOSE_TRIANGLES:
        is_loose = (np.bincount(sides.tails)[surface.triangles] == 1).all(axis=1)
        lone = lone[~is_loose[lone // 3]] if is_loose.sum() > MOST_LOOSE_TRIANGLES else lone
    if len(lone) == 0:
        return Junctions(lone, lone)
    on_rim = np.zeros(len(is_welded), bool)
    on_rim[sides.tails[lone]] = on_rim[sides.heads[lone]] = True
    sample = np.vstack([surface.vertices[on_rim], surface.vertices[:BLOCK]])
    steps = np.minimum(rounding_steps(sample), WIDEST_ROUNDING * surface.scale)
    of_rim = _search(surface, lone, np.flatnonzero(on_rim | is_welded), steps, part_of(report, 0, 0.8))
    is_met = on_rim.copy()
    is_met[of_rim.vertices] = True
    is_seam = is_welded[sides.tails] & is_welded[sides.heads] & (is_met[sides.tails] | is_met[sides.heads])
    is_seam[lone] = False
    of_seams = _search(
        surface, np.flatnonzero(is_seam), np.flatnonzero(on_rim), steps, part_of(report, 0.8, 1)
    )
    return Junctions(
        np.append(of_rim.sides, of_seams.sides),
        np.append(of_rim.vertices, of_seams.vertices),
        of_rim.is_complete and of_seams.is_complete,
    )


def _search(surface: Surface, sides: Ints, vertices: Ints, steps: Floats, report: Report) -> Junctions:
    """Among the vertices nearest to each side's middle. Where there may be more, its halves are searched."""
    tree = scipy.spatial.KDTree(surface.vertices[vertices], balanced_tree=False, compact_nodes=False)
    reach = max(TOLERANCE * surface.scale, float(np.linalg.norm(steps)))
    found, lookups = [np.zeros(0, np.int64)], 0
    waiting = deque([(sides, np.full(len(sides), 0.5), 0.5)])
    most = len(sides) + len(vertices) + SPARE_LOOKUPS
    while waiting and lookups < most:
        report(lookups / most)
        own, middles, half = waiting.popleft()
        if len(own) > BLOCK:
            waiting.appendleft((own[BLOCK:], middles[BLOCK:], half))
        own, middles = own[:BLOCK], middles[:BLOCK]
        a, b, _ = surface.vertices[_corners(surface.triangles, own)]
        radii = half * np.linalg.norm(b - a, axis=1) + reach
        gaps, nearest = tree.query(a + middles[:, None] * (b - a), NEIGHBOURS)
        rows, ranks = np.nonzero(gaps <= radii[:, None])
        near = own[rows], vertices[nearest[rows, ranks]]
        found.append((near[0] << 32 | near[1])[_lies_on(surface, *near, steps)])
        if (is_full := (gaps[:, -1] <= radii) & (radii > 2 * reach)).any():
            halves = middles[is_full, None] + [-half / 2, half / 2]
            waiting.append((own[is_full].repeat(2), halves.ravel(), half / 2))
        lookups += len(own)
    return Junctions(*np.divmod(np.unique(np.concatenate(found)), 1 << 32), not waiting)


def _corners(triangles: Ints, sides: Ints) -> Ints:
    """(3, S): each side's tail and head, and the corner across from it."""
    return triangles[sides // 3, (sides + np.arange(3)[:, None]) % 3]


def _lies_on(surface: Surface, sides: Ints, vertices: Ints, steps: Floats) -> Array:
    """Between its ends, and off it by no more than a crack or rounding, and by much less than the face."""
    a, b, _ = surface.vertices[_corners(surface.triangles, sides)]
    lengths, offsets = np.linalg.norm(b - a, axis=1), surface.vertices[vertices] - a
    along = (offsets * (b - a)).sum(axis=1) / lengths
    across = offsets - (along / lengths)[:, None] * (b - a)
    gaps = np.linalg.norm(across, axis=1)
    # Two roundings add up to less than a whole step, so a slit of exactly one step is meant.
    is_close = (gaps < TOLERANCE * surface.scale) | (gaps**2 < 0.99 * np.abs(across) @ steps)
    is_between = np.minimum(along, lengths - along) > EDGE_FRACTION * gaps + 1e-9 * lengths
    return is_close & is_between & (gaps < EDGE_FRACTION * 2 * surface.face_areas[sides // 3] / lengths)


def split_at(surface: Surface, junctions: Junctions) -> tuple[Ints, Ints]:
    """The new triangles, and the old one that each is a part of. An old corner keeps its column.

    Each round cuts a triangle at its junction that is farthest from its corners, which avoids needles.
    """
    triangles, parents = surface.triangles.copy(), np.arange(len(surface.triangles))
    sides, vertices, _ = junctions
    while len(sides):
        a, b, _ = surface.vertices[_corners(triangles, sides)]
        along = ((surface.vertices[vertices] - a) * (b - a)).sum(axis=1)
        order = np.lexsort([-np.minimum(along, ((b - a) ** 2).sum(axis=1) - along), sides // 3])
        sides, vertices, along = sides[order], vertices[order], along[order]
        rows, cuts, own = np.unique(sides // 3, return_index=True, return_inverse=True)
        second_halves = triangles[rows]
        second_halves[np.arange(len(rows)), sides[cuts] % 3] = vertices[cuts]
        triangles[rows, (sides[cuts] + 1) % 3] = vertices[cuts]
        turn = (sides - sides[cuts][own]) % 3
        is_in_second = (turn == 1) | ((turn == 0) & (along > along[cuts][own]))
        sides = np.where(is_in_second, 3 * (len(triangles) + own) + sides % 3, sides)
        sides, vertices = np.delete(sides, cuts), np.delete(vertices, cuts)
        triangles, parents = np.vstack([triangles, second_halves]), np.append(parents, parents[rows])
    order = np.argsort(parents, kind="stable")
    return triangles[order], parents[order]
