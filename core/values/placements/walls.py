"""Carrying the walls of a grid or of another mesh onto a mesh, so that none leaks, however thin."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, islice

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.geometry.globe.sphere import Sphere
from core.geometry.matching import match_sides
from core.geometry.passages import lost_ways
from core.geometry.surface import Surface
from core.reporting import silent
from core.values.placement import Placement
from core.values.placements.projection import projected

_MOST_HALVINGS, _MOST_WAYS, _NAMED, _MOST_MASKS = 12, 5000, 3, 64

Walls = Callable[[Array], tuple[Array, tuple[str, ...]]]
"""From a mask of a file's values to one of the mesh's vertices, with the warnings."""


def remembered(walls: Walls) -> Walls:
    """The frames of a series mostly share their land."""

    @lru_cache(_MOST_MASKS)
    def of_bits(bits: bytes, count: int) -> tuple[Array, tuple[str, ...]]:
        return walls(np.unpackbits(np.frombuffer(bits, np.uint8), count=count) > 0)

    return lambda is_wall: of_bits(np.packbits(is_wall).tobytes(), len(is_wall))


@dataclass(frozen=True, eq=False)
class Coast:
    """Which of the points that values lie on are walls."""

    points: Floats
    quads: Ints
    """Two walls that are corners of one of these leave no way between them."""
    is_wall: Array

    def on(self, surface: Surface) -> Array:
        """(V,) bool: an unbroken chain of vertices along the outline of each wall."""
        corners = self.is_wall[self.quads]
        shore = self.quads[corners.any(axis=1) & ~corners.all(axis=1)]
        links = shore[:, [*combinations(range(4), 2), *zip(range(4), range(4), strict=True)]].reshape(-1, 2)
        ends = self.points[np.unique(np.sort(links[self.is_wall[links].all(axis=1)]), axis=0)]
        walls, found = np.zeros(len(surface.vertices) + 1, bool), _nearest(ends.reshape(-1, 3), surface)
        found = found.reshape(-1, 2)
        for _ in range(_MOST_HALVINGS):
            walls[found] = True
            is_broken = (found[:, 0] != found[:, 1]) & (found >= 0).any(axis=1)
            if len(pairs := found[is_whole := is_broken & (found >= 0).all(axis=1)]):
                is_broken[is_whole] = np.ravel(surface.adjacency[tuple(pairs.T)]) == 0
            if not is_broken.any():
                break
            ends, found = ends[is_broken], found[is_broken]
            ends, found = (
                _halved(ends, middles := ends.mean(axis=1)),
                _halved(found, _nearest(middles, surface)),
            )
        return walls[:-1]

    def closed_straits(self, surface: Surface, heirs: Ints, walls: Array, sphere: Sphere) -> tuple[str, ...]:
        """A warning, if open cells that meet along their sides lead where the mesh's open ground does not.

        `heirs` has the vertex for each point, or −1.
        """
        if not self.is_wall.any():
            return ()
        sides = np.column_stack([self.quads.ravel(), np.roll(self.quads, 1, axis=1).ravel()])
        sizes, is_shut = np.sqrt(surface.vertex_areas), self.is_wall | (heirs < 0)
        ground = surface.avoiding(walls)
        places: list[Floats] = []
        for way in islice(lost_ways(sides[~is_shut[sides].any(axis=1)], ground, heirs), _MOST_WAYS):
            middle = way[len(way) // 2]
            if all(np.linalg.norm(self.points[middle] - each) > 4 * sizes[heirs[middle]] for each in places):
                places.append(self.points[middle])
        if not places:
            return ()
        named = "; ".join(map(sphere.describe, places[:_NAMED])) + "; and elsewhere" * (len(places) > _NAMED)
        straits = f"{len(places):,} straits" if len(places) > 1 else "a strait"
        return (
            f"its walls close {straits} that its grid has open, at {named}. A strait must be two vertices "
            "wide: use a finer mesh, or erase a door.",
        )


def heirs_of(points: Floats, surface: Surface) -> Ints:
    """The vertex nearest to each, or −1 if it lies off the surface."""
    used = np.flatnonzero(surface.vertex_areas > 0)
    gaps, nearest = scipy.spatial.KDTree(surface.vertices[used]).query(points)
    return np.where(gaps > 2 * np.sqrt(surface.vertex_areas[used[nearest]]), -1, used[nearest])


def mostly_walled(placement: Placement, is_wall: Array) -> Array:
    """(V,) bool: the vertices more than half of whose area is under the values that are masked."""
    return np.nan_to_num(placement.mean(1.0 * is_wall[placement.rows])) > 0.5


def walls_of_a_mesh(own: Placement, moved: Placement, apart: tuple[Surface, Surface]) -> Walls:
    """`own` places the values on their mesh, and `moved` on ours. `apart` is as for `carried`."""

    @remembered
    def walls(is_wall: Array) -> tuple[Array, tuple[str, ...]]:
        source, target = apart
        first, second = match_sides(source.triangles).pairs
        across = source.triangles[second // 3, (second + 2) % 3]
        quads = np.column_stack([source.triangles[first // 3], across])
        coast = Coast(source.vertices, quads, mostly_walled(own, is_wall))
        return mostly_walled(moved, is_wall) | coast.on(target), ()

    return walls


def _nearest(points: Floats, surface: Surface) -> Ints:
    """The corner nearest to each point, of the triangle that it lies on; or −1 if it lies off the surface."""
    if not len(points):
        return np.zeros(0, np.int64)
    corners, weights, gaps = projected(points, surface, silent)
    reach = np.sqrt(surface.vertex_areas[corners].max(axis=1)) / 2
    return np.where(gaps <= reach, corners[np.arange(len(points)), weights.argmax(axis=1)], -1)


def _halved(ends: Array, middles: Array) -> Array:
    return np.concatenate([np.stack([ends[:, 0], middles], axis=1), np.stack([middles, ends[:, 1]], axis=1)])
