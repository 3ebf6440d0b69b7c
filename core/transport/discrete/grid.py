"""The kernels' space-time grid, and the paper's operators on one vertex or triangle."""

from typing import NamedTuple

from core.arrays import Floats, Ints
from core.compiled import inlined
from core.parallel.lanes import Lanes, add_to, earlier, later, load, zero_like
from core.transport.discrete.patches import Patches, assembled


class Grid(NamedTuple):
    patches: Patches
    corners: Ints
    weights: Floats
    """(T, 4): the three gradient weights, and the area."""
    areas: Floats
    """Of each row: a copy has only its own patch's share."""
    inverse_areas: Floats
    """Of each row's whole vertex."""
    ends: Floats
    """(rows, 2): the initial and the terminal density. The second is 0 if that end is free."""
    prices: Floats
    """(rows, 2): the running cost, and N times the cost at a free end."""
    staggered: Floats
    """(blocks, lanes): 1 in the lanes of the N mid-times."""
    occupied: Floats
    """1 in the lanes whose density is an unknown: the mid-times, and lane N for a free end."""
    own: Floats
    """`occupied`, without a free end that is shared with other legs."""
    halves: Floats
    """The weights of L_t*: ½ at each time, but ¼ at a free end, whose step is half as long."""
    first: Floats
    last: Floats
    steps: int
    growth: float
    """1 / δ, so that C = growth · φ. It is 0 where mass is conserved."""
    capacity: float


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
    """A_t φ = N (φ(k + 1) − φ(k)), in the precision of the grid. At a free end it is −N φ(N)."""
    mask = load(grid.occupied, block)
    return grid.steps * (mask * next_time(phi, block, vertex) - mask * at(phi, block, vertex))


@inlined
def boundary_term(grid: Grid, block: int, vertex: int) -> Lanes:
    """c / N: the initial density at time 0, and minus the terminal one at time N."""
    return load(grid.first, block) * grid.ends[vertex, 0] - load(grid.last, block) * grid.ends[vertex, 1]


@inlined
def price(grid: Grid, block: int, vertex: int) -> Lanes:
    """What the constraint allows in place of 0: A + ½ |B|² ≤ price."""
    return (
        load(grid.staggered, block) * grid.prices[vertex, 0] + load(grid.last, block) * grid.prices[vertex, 1]
    )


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


@inlined
def centred_third(grid: Grid, field: Floats, block: int, row: int) -> Lanes:
    """L_t* / 3 of a field at the mid-times, so that a triangle's three corners add up to L_s L_t*."""
    return (previous_time(field, block, row) + at(field, block, row)) * (load(grid.halves, block) * (1 / 3))


@inlined
def timed_sum(grid: Grid, sums: Floats, block: int, row: int) -> Lanes:
    """A sum around a vertex, times its weight in L_t. Zero after the last block."""
    return assembled(grid.patches, sums, block, row) * load(grid.halves, min(block, len(sums) - 1))
