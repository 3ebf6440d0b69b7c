"""The kernels' numbering of a mesh, and conversion between that and the arrays of a solution."""

import numpy as np
from numpy.typing import DTypeLike

from core.arrays import Floats, Ints
from core.compiled import WIDEST
from core.geometry.operators import gradient_weights
from core.geometry.surface import Surface
from core.parallel.lanes import aligned_zeros, block_count
from core.sparse.elimination import elimination_tree
from core.sparse.partition import partition
from core.transport.discrete import patches
from core.transport.discrete.grid import Grid
from core.transport.ground.domain import Domain
from core.transport.problem import Problem
from core.transport.settings import Settings
from core.transport.unknowns.variables import Variables, time_weights

NARROW_WIDTHS = 4, 8


class Layout:
    """The vertices in elimination order, the triangles sorted to match, and both cut into patches."""

    def __init__(self, domain: Domain) -> None:
        unit, count = domain.unit, len(domain.unit.vertices)
        self.tree, starts = partition(elimination_tree(unit.adjacency), patches.patch_count(count))
        order = self.tree.order
        rank = _inverse(order)
        corners = rank[unit.triangles]
        triangle_order = np.argsort(corners.min(axis=1), kind="stable")
        self.surface = Surface(unit.vertices[order], corners[triangle_order])
        self.patches, rows = patches.cut(self.surface.triangles, starts, count)
        self._corners = rows.astype(np.uint32)
        self.weights = np.column_stack(
            [gradient_weights(self.surface) / domain.slowness[triangle_order, None], self.surface.face_areas]
        )
        origins = self.patches.origins
        self._areas = np.bincount(rows.ravel(), np.repeat(self.surface.face_areas, 3), len(origins)) / 3
        self._vertex_of_row, self._row_of_vertex = order[origins], rank
        self._row_of_vertex[order[origins[count:]]] = np.arange(count, len(origins))
        self._vector_of_row: Ints = (2 * triangle_order[:, None] + np.arange(2)).ravel()

    def grids(self, problem: Problem, dtype: DTypeLike, width: int) -> list[Grid]:
        """One for each leg. They differ only in their `ends`."""
        steps, halves = problem.steps, time_weights(problem.steps, problem.has_free_end)
        times = np.arange(block_count(steps) * width).reshape(-1, width)
        ends = [self.row_values(np.column_stack(leg.ends)).astype(dtype) for leg in problem.legs]
        grid = Grid(
            patches=self.patches,
            corners=self._corners,
            weights=self.weights.astype(dtype, copy=False),
            areas=self._areas.astype(dtype, copy=False),
            inverse_areas=(1 / self.surface.vertex_areas[self.patches.origins]).astype(dtype, copy=False),
            ends=ends[0],
            prices=self.row_values(problem.prices * [1, steps]).astype(dtype),
            staggered=(times < steps).astype(dtype),
            occupied=(times < steps + problem.has_free_end).astype(dtype),
            own=(times < steps + problem.ends_anywhere).astype(dtype),
            halves=np.pad(halves, (0, times.size - len(halves))).astype(dtype).reshape(times.shape),
            first=(times == 0).astype(dtype),
            last=(times == steps).astype(dtype),
            steps=steps,
            growth=problem.growth,
            capacity=problem.capacity,
        )
        return [grid._replace(ends=each) for each in ends]

    def vertex_field(self, steps: int, dtype: DTypeLike, width: int) -> Floats:
        return aligned_zeros((block_count(steps), len(self._vertex_of_row), width), dtype)

    def row_values(self, by_vertex: Floats) -> Floats:
        return by_vertex[self._vertex_of_row]

    def vertex_values(self, by_row: Floats) -> Floats:
        return by_row[self._row_of_vertex]

    def vertex_sums(self, by_row: Floats) -> Floats:
        """Of which each copy of a vertex holds a part."""
        return np.asarray(np.bincount(self._vertex_of_row, by_row), float)

    def to_lanes(self, variables: Variables, dtype: DTypeLike, width: int, only_rho: bool) -> Variables:
        """With `only_rho` the other variables are left at zero, and their memory untouched."""
        blocks = block_count(variables.phi.shape[1] - 1)

        def packed(values: Floats) -> Floats:
            source = self._vertex_of_row if values.ndim == 2 else self._vector_of_row
            field = aligned_zeros((blocks, len(source), width), dtype)
            if values is variables.rho or not only_rho:
                by_time = values.reshape(-1, values.shape[-1])
                for block, lanes in enumerate(field):
                    times = by_time[source, block * width : (block + 1) * width]
                    lanes[:, : times.shape[1]] = times
            return field

        return Variables(*map(packed, variables))

    def from_lanes(self, point: Variables, problem: Problem) -> Variables:
        steps, densities = problem.steps, problem.steps + problem.has_free_end

        def unpacked(field: Floats, rank: Ints) -> Floats:
            rows = (rank[:, None] + field.shape[1] * np.arange(len(field))).ravel()
            return field.reshape(-1, field.shape[2]).take(rows, axis=0).reshape(len(rank), -1)[:, : steps + 1]

        phi, A, rho = (unpacked(field, self._row_of_vertex) for field in point[:3])
        row_of_vector = _inverse(self._vector_of_row)
        B, m = (unpacked(field, row_of_vector).reshape(-1, 2, steps + 1) for field in point[3:])
        return Variables(phi, A[:, :densities], rho[:, :densities], B, m)


def _inverse(order: Ints) -> Ints:
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    return rank


def width_for(settings: Settings, double: bool = False) -> int:
    """The fewest that hold the N + 1 times. Only `fast` in float32 narrows: each width must be compiled."""
    widths = NARROW_WIDTHS if settings.method == "fast" and not double else ()
    return next((width for width in widths if settings.steps < width), WIDEST)
