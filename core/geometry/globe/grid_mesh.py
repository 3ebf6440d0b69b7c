"""A raster as a mesh: a vertex at the centre of each cell, closed at the seam and the poles."""

from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.errors import MeshError
from core.geometry.globe.sphere import EARTH, Sphere, directions
from core.geometry.globe_grid import GlobeGrid
from core.geometry.matching import first_equal_row, linked_groups
from core.geometry.mesh import FileOrder, Mesh, MeshFile
from core.geometry.surface import Surface
from core.reporting import silent

_GAP, _SEAM, _CAP = 2.5, 1.5, 1.25
"""In steps of the grid: the widest that is bridged inside it, at its seam, and from a row to its pole."""
_HALO = 8
"""Ocean models repeat their first lines at the other end, but not more than these."""
_SAME_PLACE = 5e-7
"""In radii: 3 m, which is the rounding of float32 degrees."""
_MOST_COPIES, _SHORTEST_RING = 4, 6


class Lattice(NamedTuple):
    """Cells that lie in one place share the vertex of the first of them."""

    surface: Surface
    """With a vertex for each cell, row by row. Its triangles use only the first of each place."""
    firsts: Ints
    quads: Ints
    """Each has the four cells around a corner."""
    rings: list[Ints]
    """The nearest cells around each pole."""

    def walls_of(self, is_wall: Array) -> Array:
        """A ring is walled if two walls reach it: they meet at the pole, where mass would slip through."""
        is_wall = is_wall.copy()
        for ring in self.rings:
            is_wall[ring] |= np.count_nonzero(is_wall[ring] & ~is_wall[np.roll(ring, 1)]) > 1
        return is_wall


def grid_mesh(grid: GlobeGrid, name: str) -> Mesh:
    """On the Earth. An error's message starts in lower case."""
    surface, firsts, *_ = lattice_of(grid, EARTH)
    clean, sources = surface.subset(np.ones(len(surface.triangles), bool))
    to_mesh = np.full(grid.size, -1)
    to_mesh[sources] = np.arange(len(sources))
    order = (
        FileOrder(surface.vertices, surface.triangles, to_mesh[firsts]) if len(sources) < grid.size else None
    )
    rows, columns = grid.shape
    report = [
        f"Its {rows:,} × {columns:,} cells lie on a sphere of {EARTH.radius:,.0f} km; lengths are in km."
    ]
    if order and (lost := np.count_nonzero(order.to_mesh < 0)):
        report.append(f"Dropped {lost:,} of its cells, which have no place or no neighbours.")
    files = (MeshFile(name, grid.size, len(clean.triangles)),)
    return Mesh(clean.vertices, clean.triangles, name, tuple(report), order, files=files, globe=grid)


def lattice_of(grid: GlobeGrid, sphere: Sphere) -> Lattice:
    points = _without_stand_ins(directions(grid.latitudes, grid.longitudes), grid)
    cells, firsts = np.arange(grid.size).reshape(grid.shape), _firsts(points)
    flat, (rows, columns) = points.reshape(-1, 3), (_steps(points), _steps(points.swapaxes(0, 1)))
    quads = [np.stack([cells[np.ix_(rows[i], columns[j])] for i, j in ((0, 0), (0, 1), (1, 1), (1, 0))], -1)]
    rings, caps = list[Ints](), list[Ints]()
    for lines in cells, cells[::-1], cells.T, cells.T[::-1]:
        line, step = flat[lines[0]], _lengths(flat[lines[0]] - flat[lines[1]])
        ring = np.array(list(dict.fromkeys(firsts[lines[0]].tolist())))
        if len(ring) == 1:
            rings.append(firsts[lines[1]])
        spacings = _lengths(flat[ring] - flat[np.roll(ring, 1)])
        if len(ring) < _SHORTEST_RING or not spacings[0] <= _SEAM * spacings[1:].max():
            continue
        if (_lengths(line - line.mean(axis=0)) <= _CAP * step).all():
            rings.append(ring)
            caps += _filled(ring)
        elif (_lengths(line - line[::-1]) <= _SEAM * step).all():  # The fold of a tripolar grid.
            one, other = lines[0][: len(line) // 2], lines[0][::-1][: len(line) // 2]
            quads.append(np.column_stack([one[:-1], one[1:], other[1:], other[:-1]]))
    sound = _sound(firsts[np.vstack([each.reshape(-1, 4) for each in quads])], flat)
    triangles = np.vstack([np.hstack([sound[:, :3], sound[:, [0, 2, 3]]]).reshape(-1, 3), *caps])
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    if not len(triangles):
        raise MeshError("its cells cover no area. Check its latitudes and longitudes.")
    flat = np.where(np.isnan(flat), flat[triangles[0, 0]], flat)
    return Lattice(
        Surface(sphere.centre + sphere.radius * flat, facing_out(flat, triangles)), firsts, sound, rings
    )


def facing_out(radii: Floats, triangles: Ints) -> Ints:
    is_inward = (Surface(radii, triangles).area_vectors * radii[triangles[:, 0]]).sum(axis=1) < 0
    return np.where(is_inward[:, None], triangles[:, ::-1], triangles)


def _lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...x,...x->...", vectors, vectors)))


def _without_stand_ins(points: Floats, grid: GlobeGrid) -> Floats:
    """A model that skips the land may give all those cells one place, such as 0°N 0°E."""
    if not grid.is_rectilinear:
        places = first_equal_row(np.nan_to_num(points.reshape(-1, 3)))
        is_repeated = (np.bincount(places)[places] > _MOST_COPIES).reshape(grid.shape)
        points[is_repeated & (np.abs(grid.latitudes) < 90)] = np.nan
    return points


def _firsts(points: Floats) -> Ints:
    """For each cell, the first that lies in its place."""
    flat, on_rim = points.reshape(-1, 3), np.ones(points.shape[:2], bool)
    on_rim[_HALO:-_HALO, _HALO:-_HALO] = False
    rim = np.flatnonzero(on_rim.ravel() & ~np.isnan(flat[:, 0]))
    equals = rim[first_equal_row(flat[rim])]
    distinct, steps = rim[equals == rim], _lengths(np.diff(points[:: 1 + len(points) // 50], axis=1))
    reach = min(_SAME_PLACE, 0.01 * np.median(steps[steps > 0])) if (steps > 0).any() else 0
    near = distinct[scipy.spatial.KDTree(flat[distinct]).query_pairs(reach, output_type="ndarray")]
    return linked_groups(len(flat), np.append(rim, near[:, 0]), np.append(equals, near[:, 1]), silent)


def _steps(points: Floats) -> tuple[Ints, Ints]:
    """The pairs of rows that are neighbours. The last and the first may be, and two across a gap are not."""
    lengths = _lengths(np.roll(points, -1, axis=0) - points)
    known = np.isfinite(lengths)
    steps = lengths.sum(axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
    widest = np.append(np.full(len(steps) - 1, _GAP), _SEAM) * np.maximum(
        np.roll(steps, 1), np.roll(steps, -1)
    )
    rows = np.flatnonzero(steps <= widest)
    return rows, (rows + 1) % len(steps)


def _filled(ring: Ints) -> list[Ints]:
    """Triangles on the ring's own vertices, so that the mesh has none but the cells."""
    triangles = []
    while len(ring) > 2:
        closed = np.append(ring, ring[0])
        triangles.append(np.column_stack([closed[:-2:2], closed[1:-1:2], closed[2::2]]))
        ring = ring[::2]
    return triangles


def _sound(quads: Ints, points: Floats) -> Array:
    """Those whose corners have a place, each once."""
    quads = quads[~np.isnan(points[:, 0])[quads].any(axis=1)]
    return quads[first_equal_row(np.sort(quads, axis=1)) == np.arange(len(quads))]
