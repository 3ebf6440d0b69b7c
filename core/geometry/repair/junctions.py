"""Joining T-junctions: a boundary vertex that lies on another face's side splits that face."""

from collections import deque
from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.matching import HalfEdges
from core.geometry.repair.rim import Rim, corners_of
from core.geometry.repair.rounding import rounding_steps
from core.geometry.repair.welding import BLOCK, EDGE_FRACTION, NEIGHBOURS, TOLERANCE
from core.geometry.surface import Surface
from core.reporting import Report, part_of

MOST_SCRAPS, SCRAP_TRIANGLES = 1000, 16
"""More separate pieces of so few triangles are a cloud, such as foliage, which is not searched."""
REACH = 0.15
"""How far beside a side a vertex may be, of its length and of its face's height. A hexagon sags by 0.13."""
SPARE_LOOKUPS = 200_000
"""Beyond one for each side and each vertex, which is more than a seam needs."""


class Junctions(NamedTuple):
    sides: Ints
    vertices: Ints
    """The one that lies on each of the sides, which may repeat."""
    is_complete: bool = True
    """False if the boundary is such a tangle that the search gave up."""
    near_misses: int = 0
    """How many other vertices are on a boundary that runs closely along another."""


def find_junctions(surface: Surface, sides: HalfEdges, is_welded: Array, report: Report) -> Junctions:
    """A welded seam was a boundary in the file, so a third patch's rim is joined to it too."""
    lone = np.sort(_outside_a_cloud(surface, sides.lone))
    if len(lone) == 0:
        return Junctions(lone, lone)
    rim = Rim(surface, lone)
    on_rim = rim.side_counts > 0
    steps = rounding_steps(surface)
    near = _search(surface, lone, np.flatnonzero(on_rim | is_welded), part_of(report, 0, 0.8))
    of_rim = _on_the_rim(surface, rim, np.searchsorted(lone, near.sides), near, steps)
    is_met = on_rim.copy()
    is_met[of_rim.vertices] = True
    is_seam = is_welded[sides.tails] & is_welded[sides.heads] & (is_met[sides.tails] | is_met[sides.heads])
    is_seam[lone] = False
    near = _search(surface, np.flatnonzero(is_seam), np.flatnonzero(on_rim), part_of(report, 0.8, 1))
    _, across, is_between = _offsets(surface, near.sides, near.vertices)
    is_on = is_between & _is_negligible(surface, across, steps)
    return Junctions(
        np.append(of_rim.sides, near.sides[is_on]),
        np.append(of_rim.vertices, near.vertices[is_on]),
        of_rim.is_complete and near.is_complete,
        of_rim.near_misses,
    )


def _outside_a_cloud(surface: Surface, sides: Ints) -> Ints:
    if len(sides) <= 3 * MOST_SCRAPS:
        return sides
    pieces = surface.pieces[surface.triangles[:, 0]]
    is_scrap = np.bincount(pieces) <= SCRAP_TRIANGLES
    return sides[~is_scrap[pieces[sides // 3]]] if is_scrap.sum() > MOST_SCRAPS else sides


def _on_the_rim(surface: Surface, rim: Rim, rows: Ints, near: Junctions, steps: Floats) -> Junctions:
    """Those of `near` that lie on their side, or on the curve that it is a chord of."""

    def of_a_seam(is_found: Array) -> Array:
        """One may be chance. Along a seam, an end of the side meets the other boundary too."""
        is_met = rim.side_counts > 2
        is_met[near.vertices[is_found]] = True
        return is_found & is_met[rim.ends[:, rows]].any(axis=0)

    along, across, is_between = _offsets(surface, near.sides, near.vertices)
    is_facing = rim.faces(rows, near.vertices)
    is_on = is_between & _is_negligible(surface, across, steps)
    is_on_curve = is_between & is_facing & _is_negligible(surface, rim.off_curve(rows, along, across), steps)
    is_on |= of_a_seam(is_on | is_on_curve)
    missed = np.setdiff1d(near.vertices[of_a_seam(is_facing)], near.vertices[is_on])
    count = int((rim.side_counts[missed] == 2).sum())
    return Junctions(near.sides[is_on], near.vertices[is_on], near.is_complete, count)


def _search(surface: Surface, sides: Ints, vertices: Ints, report: Report) -> Junctions:
    """The vertices beside each side, among those nearest to its middle, or to its halves' if many are."""
    tree = scipy.spatial.KDTree(surface.vertices[vertices], balanced_tree=False, compact_nodes=False)
    found, lookups = [np.zeros(0, np.int64)], 0
    waiting = deque([(sides, np.full(len(sides), 0.5), 0.5)])
    most = len(sides) + len(vertices) + SPARE_LOOKUPS
    while waiting and lookups < most:
        report(lookups / most)
        own, middles, half = waiting.popleft()
        if len(own) > BLOCK:
            waiting.appendleft((own[BLOCK:], middles[BLOCK:], half))
        own, middles = own[:BLOCK], middles[:BLOCK]
        a, b, _ = surface.vertices[corners_of(surface.triangles, own)]
        lengths = np.linalg.norm(b - a, axis=1)
        reach = REACH * np.minimum(lengths, 2 * surface.face_areas[own // 3] / lengths)
        radii = np.hypot(half * lengths, reach)
        gaps, nearest = tree.query(a + middles[:, None] * (b - a), NEIGHBOURS)
        rows, ranks = np.nonzero(gaps <= radii[:, None])
        near = own[rows], vertices[nearest[rows, ranks]]
        is_other = (surface.triangles[near[0] // 3] != near[1][:, None]).all(axis=1)
        rows, near = rows[is_other], (near[0][is_other], near[1][is_other])
        is_beside = np.linalg.norm(_offsets(surface, *near)[1], axis=1) < reach[rows]
        found.append((near[0] << 32 | near[1])[is_beside])
        # Halving finds nothing new once the neighbours are spread more widely than this part of the side.
        points = tree.data.take(nearest, axis=0, mode="clip")
        spreads = np.maximum(
            np.linalg.norm(points - points[:, :1], axis=2).max(axis=1), TOLERANCE * surface.scale
        )
        if (is_full := (gaps[:, -1] <= radii) & (spreads <= 2 * half * lengths)).any():
            halves = middles[is_full, None] + [-half / 2, half / 2]
            waiting.append((own[is_full].repeat(2), halves.ravel(), half / 2))
        lookups += len(own)
    return Junctions(*np.divmod(np.unique(np.concatenate(found)), 1 << 32), not waiting)


def _offsets(surface: Surface, sides: Ints, vertices: Ints) -> tuple[Floats, Floats, Array]:
    """How far along its side each vertex is, its offset from there, and whether that is between the ends."""
    a, b, _ = surface.vertices[corners_of(surface.triangles, sides)]
    lengths, offsets = np.linalg.norm(b - a, axis=1), surface.vertices[vertices] - a
    along = (offsets * (b - a)).sum(axis=1) / lengths
    across = offsets - (along / lengths)[:, None] * (b - a)
    margins = EDGE_FRACTION * np.linalg.norm(across, axis=1) + 1e-9 * lengths
    return along, across, np.minimum(along, lengths - along) > margins


def _is_negligible(surface: Surface, offsets: Floats, steps: Floats) -> Array:
    """No more than a crack, or rounding."""
    gaps = np.linalg.norm(offsets, axis=1)
    # Two roundings add up to less than a whole step, so a slit of exactly one step is meant.
    return (gaps < TOLERANCE * surface.scale) | (gaps**2 < 0.99 * np.abs(offsets) @ steps)


def split_at(surface: Surface, junctions: Junctions) -> tuple[Ints, Ints]:
    """The new triangles, and the old one that each is a part of. An old corner keeps its column.

    Each round cuts a triangle at its junction that is farthest from its corners, which avoids needles.
    """
    triangles, parents = surface.triangles.copy(), np.arange(len(surface.triangles))
    sides, vertices = junctions.sides, junctions.vertices
    while len(sides):
        a, b, _ = surface.vertices[corners_of(triangles, sides)]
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
