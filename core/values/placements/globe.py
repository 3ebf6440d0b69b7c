"""Placing a raster of the Earth on a mesh: cell for vertex on its own grid, or else with its mass kept."""

import math
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal, get_args

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.globe.grid_mesh import Lattice, lattice_of
from core.geometry.globe.skirt import with_skirt
from core.geometry.globe.sphere import EARTH, Sphere
from core.geometry.globe_grid import SAME_DEGREES, GlobeGrid, turned
from core.geometry.mesh import Mesh, file_to_mesh
from core.geometry.surface import Surface
from core.reporting import Report
from core.values.placement import Placement, unreached
from core.values.placements.other_mesh import carried
from core.values.placements.walls import Coast, Walls, heirs_of, mostly_walled, remembered

Corner = Literal["90N,180W", "90N,0E", "90S,180W", "90S,0E"]
"""Where the first row and the first column of a grid of the whole globe lie."""
CORNERS: tuple[Corner, ...] = get_args(Corner)
AXES = "north along +z and longitude 0 along +x"
_BLOCKS_AN_EDGE, _FEWEST_BLOCKS = 3, 16
_MOST_CELLS_OF_A_COAST = 1_100_000
"""A quarter of a degree, on the whole globe."""
_SAMPLED_LINES = 400


def whole_globe(rows: int, columns: int, corner: Corner) -> GlobeGrid:
    """181 × 360 and 181 × 361 have rows on the poles; 180 × 360 has cells."""
    if rows % 2 and columns in (2 * rows - 2, 2 * rows - 1):
        latitudes, longitudes = np.linspace(90, -90, rows), np.arange(columns) * 180 / (rows - 1)
    else:
        latitudes = 90 - (np.arange(rows) + 0.5) * 180 / rows
        longitudes = (np.arange(columns) + 0.5) * 360 / columns
    return GlobeGrid.of(latitudes * (1 if "N" in corner else -1), longitudes - 180 * ("W" in corner))


def describe_corner(corner: Corner) -> str:
    rows = "north to south" if "N" in corner else "south to north"
    return f"rows from {rows}, columns eastwards from {'180° W' if 'W' in corner else '0°'}"


def on_its_own_grid(grid: GlobeGrid, mesh: Mesh) -> tuple[Placement, Walls] | None:
    """If the cells are the mesh's, perhaps in another order, or only some of them, or more."""
    own = mesh.globe
    if own is None or own.size != len(to_mesh := file_to_mesh(mesh)):
        return None
    if own.is_like(grid):
        targets = to_mesh
    elif own.is_rectilinear and grid.is_rectilinear:
        rows, columns = _lines(grid.latitudes, own.latitudes), _lines(grid.longitudes, own.longitudes)
        if rows is None or columns is None:
            return None
        padded = np.pad(to_mesh.reshape(own.shape), (0, 1), constant_values=-1)
        targets = padded[np.ix_(rows, columns)].ravel()
    else:
        return None
    placement = replace(Placement.of_vertices(mesh, targets), given_on="cell")
    placement = replace(placement, holes=unreached(mesh, placement.targets))
    own_lattice = cache(lambda: lattice_of(own, EARTH))

    @remembered
    def walls(is_wall: Array) -> tuple[Array, tuple[str, ...]]:
        found, lattice = mostly_walled(placement, is_wall), own_lattice()
        found[to_mesh[lattice.walls_of(found[to_mesh] & (to_mesh >= 0))]] = True
        quads = to_mesh[lattice.quads]
        coast = Coast(mesh.vertices, quads[(quads >= 0).all(axis=1)], found | placement.hole_mask)
        return found, coast.closed_straits(mesh, np.arange(len(found)), coast.is_wall, EARTH)

    return placement, walls


def _lines(given: Floats, own: Floats) -> Ints | None:
    """For each line of a grid, which of `own` it is, or −1; None unless neighbours stay neighbours."""
    given, own = given.ravel() % 360, own.ravel() % 360
    order = np.argsort(own)
    found = order[np.searchsorted(own[order], turned(given - SAME_DEGREES - 180) + 180) % len(own)]
    found[np.abs(turned(given - own[found])) > SAME_DEGREES] = -1
    steps = [np.median(np.abs(turned(np.diff(each)))) for each in (given, own)]
    return found if (found >= 0).sum() > 1 and math.isclose(*steps, rel_tol=0.01) else None


def _widths(grid: GlobeGrid) -> Floats:
    """Of the cells of each row, as a share of those at the equator. A curvilinear grid's vary slowly."""
    return np.cos(np.radians(grid.latitudes[:, 0])) if grid.is_rectilinear else np.ones(grid.shape[0])


@dataclass(frozen=True, eq=False)
class _Blocks:
    """A grid's cells, taken together so many along each side, or one more where that leaves a rest."""

    grid: GlobeGrid
    side: int

    def bounds(self, axis: int) -> Ints:
        size = self.grid.shape[axis]
        return np.linspace(0, size, size // self.side + 1).round().astype(np.int64)

    def sums(self, values: Array) -> Array:
        """Of a value for each cell."""
        if self.side == 1:
            return values
        table = values.reshape(self.grid.shape)
        for axis in range(2):
            table = np.add.reduceat(table, self.bounds(axis)[:-1], axis, float)
        return table.ravel()

    def densities(self, values: Floats) -> Floats:
        """Each block's mass over the area of its vertex, which reaches halfway to the next one."""
        counts, widths = [np.diff(self.bounds(axis)) for axis in range(2)], _widths(self.grid)
        spans = [np.convolve(np.pad(each, 1, "reflect"), [0.25, 0.5, 0.25], "valid") for each in counts]
        usual = np.add.reduceat(widths, self.bounds(0)[:-1]) / counts[0]
        areas = np.outer(usual * spans[0], spans[1]).ravel()
        return self.sums(values.reshape(self.grid.shape) * widths[:, None]) / areas

    def lattice(self, sphere: Sphere) -> Lattice:
        def middles(lines: Floats) -> Floats:
            for axis in np.flatnonzero(np.greater(lines.shape, 1)).tolist():
                twice = self.bounds(axis)[:-1] + self.bounds(axis)[1:] - 1
                low, high = lines.take(twice // 2, axis), lines.take((twice + 1) // 2, axis)
                lines = low + turned(high - low) / 2
            return lines

        return lattice_of(GlobeGrid(middles(self.grid.latitudes), middles(self.grid.longitudes)), sphere)


@dataclass(frozen=True, eq=False)
class _ByBlocks(Placement):
    """Each link is a cell, with no vertex of its own: the cells of a block are added up, and go together."""

    blocks: _Blocks = field(kw_only=True)
    of_blocks: Placement = field(kw_only=True)

    def density(self, linked: Floats, as_mass: bool = False) -> Floats:
        values = (self.blocks.sums if as_mass else self.blocks.densities)(np.nan_to_num(linked))
        return self.of_blocks.density(values[self.of_blocks.rows], as_mass)

    def masses(self, linked: Floats, as_mass: bool = False) -> Floats:
        grid = self.blocks.grid
        return linked if as_mass else (linked.reshape(grid.shape) * _widths(grid)[:, None]).ravel()

    @property
    def link_by_link(self) -> Placement:
        """The middle cell of each block stands for it."""
        middles = np.ix_(*(self.blocks.bounds(axis)[:-1] + self.blocks.side // 2 for axis in range(2)))
        rows = self.rows.reshape(self.blocks.grid.shape)[middles].ravel()[self.of_blocks.rows]
        return replace(self.of_blocks, given_on="cell", rows=rows)

    def reached_by(self, links: Array) -> Array:
        return self.of_blocks.reached_by((self.blocks.sums(links) > 0)[self.of_blocks.rows])


def resampled(
    grid: GlobeGrid, mesh: Surface, sphere: Sphere, report: Report
) -> tuple[Placement, Walls] | None:
    """None if it lies off the mesh. Cells that are much smaller than the triangles are first added up."""
    window, spacing = _window(grid, mesh, sphere)
    if window is None:
        return None
    part, cells = grid.part(*window), np.arange(grid.size).reshape(grid.shape)[window].ravel()
    widest = max(min(part.shape) // _FEWEST_BLOCKS, 1)
    edge = np.sqrt(np.quantile(mesh.vertex_areas[mesh.vertex_areas > 0], 0.25))
    blocks = _Blocks(part, min(math.ceil(edge / spacing / _BLOCKS_AN_EDGE), widest))
    lattice, outer = with_skirt(blocks.lattice(sphere), sphere, 0.5)
    own = Placement.of_vertices(lattice.surface, lattice.firsts)
    own = replace(own, rows=np.append(own.rows[: len(own.rows) - len(outer)], outer))
    moved = carried(own, mesh, report, (lattice.surface, mesh), may_be_a_part=True)
    if moved is None or not len(moved.rows):
        return None
    if blocks.side == 1:
        placement = replace(moved, given_on="cell", rows=cells[moved.rows])
    else:
        none = np.zeros(0, np.int64)
        placement = _ByBlocks(
            mesh, "cell", cells, none, 1.0 * none, moved.holes, blocks=blocks, of_blocks=moved
        )
    fine = _Blocks(part, min(math.ceil(math.sqrt(part.size / _MOST_CELLS_OF_A_COAST)), widest))
    # Walls go on to the first vertices that have no value, or mass would slip round their ends.
    fine_lattice = cache(
        lambda: with_skirt(fine.lattice(sphere), sphere, (blocks.side / 2 + edge / spacing) / fine.side)
    )
    heirs = cache(lambda: heirs_of(fine_lattice()[0].surface.vertices, mesh))

    @remembered
    def walls(is_wall: Array) -> tuple[Array, tuple[str, ...]]:
        lattice, outer = fine_lattice()
        counts = fine.sums(is_wall[cells])
        is_walled = np.bincount(lattice.firsts, np.append(counts, counts[outer]), len(lattice.firsts)) > 0
        coast = Coast(lattice.surface.vertices, lattice.quads, lattice.walls_of(is_walled))
        found = mostly_walled(placement, is_wall) | coast.on(mesh)
        within = replace(coast, quads=lattice.quads[(lattice.quads < len(counts)).all(axis=1)])
        return found, within.closed_straits(mesh, heirs(), found | placement.hole_mask, sphere)

    return placement, walls


def _window(grid: GlobeGrid, mesh: Surface, sphere: Sphere) -> tuple[tuple[slice, slice] | None, float]:
    """The rows and columns that may lie on the mesh, and the usual distance between the cells."""
    strides = [1 + size // _SAMPLED_LINES for size in grid.shape]
    few = grid.part(*(slice(None, None, stride) for stride in strides))
    points = sphere.points(few.latitudes, few.longitudes)
    steps = [np.linalg.norm(np.diff(points, axis=axis), axis=2) for axis in range(2)]
    spacing = max(float(np.nanmedian(each)) / stride for each, stride in zip(steps, strides, strict=True))
    centre = mesh.vertices.mean(axis=0)
    reach = np.linalg.norm(mesh.vertices - centre, axis=1).max() + 3 * spacing * max(strides)
    near = np.nonzero(np.linalg.norm(points - centre, axis=2) <= reach)
    if not len(near[0]):
        return None, spacing
    rows, columns = (
        slice(max(each.min() - 1, 0) * stride, (each.max() + 2) * stride)
        for each, stride in zip(near, strides, strict=True)
    )
    return (rows, columns), spacing
