"""Space and time as the kernels see them, and the paper's operators on one vertex or triangle."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from core.arrays import Floats, Ints
from core.compiled import inlined
from core.geometry.operators import gradient_weights
from core.geometry.surface import Surface
from core.parallel.lanes import (
    WIDTH,
    Lanes,
    add_to,
    aligned_zeros,
    block_count,
    earlier,
    later,
    load,
    zero_like,
)
from core.sparse.elimination import elimination_order
from core.transport.problem import Problem
from core.transport.variables import Variables

TILE = 4
"""Vertex fields are padded to a multiple of this many rows, which the time transform takes at once."""


class Grid(NamedTuple):
    corners: Ints
    weights: Floats
    """(T, 4): the three gradient weights, and the area."""
    areas: Floats
    ends: Floats
    """(V, 2): the initial and the terminal density."""
    staggered: Floats
    """(blocks, 16): 1 in the lanes of the N mid-times."""
    first: Floats
    last: Floats
    steps: int


class Layout:
    """The vertices in elimination order and the triangles sorted to match."""

    def __init__(self, unit: Surface) -> None:
        self._vertex_order = elimination_order(unit.adjacency)
        self._vertex_rank = np.argsort(self._vertex_order)
        corners = self._vertex_rank[unit.triangles]
        triangle_order = np.argsort(corners.min(axis=1), kind="stable")
        self._vector_rank: Ints = (2 * np.argsort(triangle_order)[:, None] + np.arange(2)).ravel()
        self.surface = Surface(unit.vertices[self._vertex_order], corners[triangle_order])
        self._weights = np.column_stack([gradient_weights(self.surface), self.surface.face_areas])
        self.vertex_rows = -(-len(unit.vertices) // TILE) * TILE
        self.vector_rows = 2 * len(unit.triangles)

    def grid(self, problem: Problem, steps: int, dtype: DTypeLike) -> Grid:
        times = np.arange(block_count(steps) * WIDTH).reshape(-1, WIDTH)
        return Grid(
            corners=self.surface.triangles.astype(np.uint32),
            weights=self._weights.astype(dtype),
            areas=self.surface.vertex_areas.astype(dtype),
            ends=np.column_stack([problem.initial, problem.terminal])[self._vertex_order].astype(dtype),
            staggered=(times < steps).astype(dtype),
            first=(times == 0).astype(dtype),
            last=(times == steps).astype(dtype),
            steps=steps,
        )

    def vertex_field(self, steps: int, dtype: DTypeLike) -> Floats:
        return aligned_zeros((block_count(steps), self.vertex_rows, WIDTH), dtype)

    def vector_field(self, steps: int, dtype: DTypeLike) -> Floats:
        return aligned_zeros((block_count(steps), self.vector_rows, WIDTH), dtype)

    def to_lanes(self, variables: Variables, dtype: DTypeLike) -> Variables:
        steps = variables.rho.shape[1]

        def packed(values: Floats) -> Floats:
            on_vertices = values.ndim == 2
            field = (self.vertex_field if on_vertices else self.vector_field)(steps, dtype)
            rank = self._vertex_rank if on_vertices else self._vector_rank
            if values.any():
                for block, lanes in enumerate(field):
                    times = values.reshape(len(rank), -1)[:, block * WIDTH : (block + 1) * WIDTH]
                    lanes[rank, : times.shape[1]] = times
            return field

        return Variables(*map(packed, variables))

    def from_lanes(self, point: Variables, steps: int) -> Variables:
        def unpacked(field: Floats, rank: Ints, times: int) -> Floats:
            rows = (rank[:, None] + field.shape[1] * np.arange(len(field))).ravel()
            return field.reshape(-1, WIDTH).take(rows, axis=0).reshape(len(rank), -1)[:, :times]

        phi, A, rho = (unpacked(field, self._vertex_rank, steps + 1) for field in point[:3])
        B, m = (
            unpacked(field, self._vector_rank, steps + 1).reshape(-1, 2, steps + 1) for field in point[3:]
        )
        return Variables(phi, A[:, :steps], rho[:, :steps], B, m)


@inlined
def at(field: Floats, block: int, row: int) -> Lanes:
    """A field's lanes, which are zero before the first block and after the last."""
    return load(field, block * field.shape[1] + row) if 0 <= block < len(field) else zero_like(field)


@inlined
def next_time(field: Floats, block: int, row: int) -> Lanes:
    return later(at(field, block, row), at(field, block + 1, row))


@inlined
def previous_time(field: Floats, block: int, row: int) -> Lanes:
    return earlier(at(field, block - 1, row), at(field, block, row))


@inlined
def time_derivative(grid: Grid, phi: Floats, block: int, vertex: int) -> Lanes:
    """A_t φ = N (φ(k + 1) − φ(k)), in the precision of the grid."""
    mask = load(grid.staggered, block)
    return grid.steps * (mask * next_time(phi, block, vertex) - mask * at(phi, block, vertex))


@inlined
def boundary_term(grid: Grid, block: int, vertex: int) -> Lanes:
    """c / N: the initial density at time 0, and minus the terminal one at time N."""
    return load(grid.first, block) * grid.ends[vertex, 0] - load(grid.last, block) * grid.ends[vertex, 1]


@inlined
def gradient(grid: Grid, triangle: int, first: Lanes, second: Lanes, third: Lanes) -> tuple[Lanes, Lanes]:
    """A_s φ from the values at the triangle's corners."""
    along = second - first
    across = grid.weights[triangle, 1] * along + grid.weights[triangle, 2] * (third - first)
    return grid.weights[triangle, 0] * along, across


@inlined
def corners_of(grid: Grid, triangle: int) -> tuple[int, int, int]:
    return grid.corners[triangle, 0], grid.corners[triangle, 1], grid.corners[triangle, 2]


@inlined
def add_divergence(
    grid: Grid, triangle: int, corners: tuple[int, int, int], x: Lanes, y: Lanes, out: Floats
) -> None:
    """Add the triangle's share of A_sᵀ W (x, y) to one block of a vertex field."""
    area = grid.weights[triangle, 3]
    second = area * grid.weights[triangle, 0] * x + area * grid.weights[triangle, 1] * y
    third = area * grid.weights[triangle, 2] * y
    add_to(out, corners[0], 0 - second - third)
    add_to(out, corners[1], second)
    add_to(out, corners[2], third)
