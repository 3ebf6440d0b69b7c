"""The space-time Poisson equation (κ A_tᵀ W A_t + A_sᵀ W A_s + W / δ²) x = r, which both methods solve.

A change of basis in time (to cosines, if κ is constant) leaves one system K + λ_j M on the surface for each
mode j. A solve has three stages: each patch eliminates its inner vertices, the separators are solved for,
and each patch substitutes back.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import eigh_tridiagonal

from core.arrays import Floats
from core.compiled import inlined, stage
from core.geometry.operators import stiffness
from core.parallel.lanes import aligned_zeros, block_count, lane_count, load, store, zero_like
from core.parallel.team import TaskQueue, Team, share
from core.sparse.factor import Factor, substitute_backwards, substitute_forwards
from core.sparse.factorisation import factorise
from core.transport.discrete.layout import Layout
from core.transport.discrete.patches import Patches, assembled, chunks_of, copies_of, rows_of
from core.transport.ground.domain import Domain
from core.transport.problem import Problem

_END_WEIGHT = 6
"""Of φ(1)² at a free end, against ∫ (∂ₜφ)² dt."""


class Equation(NamedTuple):
    """The parameters that determine the Poisson matrix, besides the surface."""

    kappas: tuple[float, ...]
    """κ at each of the N mid-times."""
    growth: float
    dtype: DTypeLike
    width: int
    """Of the lanes."""
    end_kappa: float = 0.0
    """κ at a free end, which makes the matrix in time regular; 0 if the end is fixed."""

    @classmethod
    def of(cls, problem: Problem, kappas: Floats, dtype: DTypeLike, width: int) -> "Equation":
        end_kappa = _END_WEIGHT * float(kappas.max()) / problem.steps if problem.has_free_end else 0.0
        return cls(tuple(kappas), problem.growth, dtype, width, end_kappa)


class Poisson(NamedTuple):
    kappas: Floats
    """(blocks, lanes)."""
    inverse_kappas: Floats
    factor: Factor
    to_modes: Floats
    """(blocks, times, lanes): row k of the transform, for each block of modes."""
    to_times: Floats
    rhs: Floats
    """r, which the methods fill."""
    modes: Floats
    """They must be zero when a solve begins."""


class FactorCache:
    """The layout of the last domain, and the factor of its last equation."""

    def __init__(self) -> None:
        self._laid_out: tuple[Domain, Layout] | None = None
        self._built: dict[Equation, Poisson] = {}

    def layout(self, domain: Domain) -> Layout:
        if self._laid_out is None or not self._laid_out[0].is_like(domain):
            self._built.clear()
            self._laid_out = domain, Layout(domain)
        return self._laid_out[1]

    def poisson(
        self, domain: Domain, equation: Equation, team: Team, checkpoint: Callable[[], None]
    ) -> Poisson:
        layout = self.layout(domain)
        if equation not in self._built:
            self._built.clear()
            self._built[equation] = _build(layout, equation, team, checkpoint)
        return self._built[equation]


def _build(layout: Layout, equation: Equation, team: Team, checkpoint: Callable[[], None]) -> Poisson:
    kappas, growth, dtype = np.array(equation.kappas), equation.growth, equation.dtype
    steps, width = len(kappas), equation.width
    times, padded = steps + 1, block_count(steps) * width
    with_end = np.append(kappas, equation.end_kappa)
    rates, shapes = eigh_tridiagonal(with_end + np.append(0, kappas), -kappas)
    if not equation.end_kappa:
        rates[0], shapes[:, 0] = 0, times**-0.5
    shifts = np.pad(steps**2 * rates, (0, padded - times), "edge") + growth**2
    basis = np.pad(shapes, (0, padded - times))

    def by_blocks(matrix: Floats) -> Floats:
        blocks = aligned_zeros((padded // width, padded, width), dtype)
        blocks[:] = matrix.reshape(padded, -1, width).swapaxes(0, 1)
        return blocks

    matrix = stiffness(layout.surface, layout.weights[:, :3])
    checkpoint()
    areas, ranges = layout.surface.vertex_areas, layout.patches.chunks[:, 1]
    factor = factorise(matrix, layout.tree, areas, shifts.reshape(-1, width), ranges, dtype, team, checkpoint)
    _send_to_copies(factor, layout.patches)
    fields = (layout.vertex_field(steps, dtype, width) for _ in range(2))
    kappas = with_end if equation.end_kappa else kappas
    in_lanes = np.pad(kappas, (0, padded - len(kappas)), "edge").astype(dtype).reshape(-1, width)
    return Poisson(in_lanes, 1 / in_lanes, factor, by_blocks(basis), by_blocks(basis.T), *fields)


def _send_to_copies(factor: Factor, patches: Patches) -> None:
    """Have each patch's columns refer to its own copies of the separators."""
    own_row = np.arange(len(patches.origins), dtype=np.uint32)
    first_columns = np.append(patches.chunks[patches.chunk_starts[:-1], 0], patches.inner)
    for patch in range(len(first_columns) - 1):
        copies = np.arange(*patches.copy_starts[patch : patch + 2])
        own_row[patches.origins[copies]] = copies
        for block, kind in np.ndindex(factor.rows.shape[:2]):
            start, end = factor.starts[block, first_columns[patch : patch + 2], kind]
            rows = factor.rows[block, kind, start:end]
            rows[:] = own_row[rows]


@inlined
def transform_copies(poisson: Poisson, patches: Patches, patch: int) -> None:
    start, end = copies_of(patches, patch)
    _transform(poisson.to_modes, poisson.rhs, poisson.modes, start, end)


@inlined
def eliminate_chunk(poisson: Poisson, patches: Patches, chunk: int) -> None:
    """A patch's chunks go in ascending order, each once its r is complete."""
    start, end = patches.chunks[chunk, 0], patches.chunks[chunk, 1]
    _transform(poisson.to_modes, poisson.rhs, poisson.modes, start, end)
    for block in range(len(poisson.modes)):
        substitute_forwards(poisson.factor, block, poisson.modes[block], start, end)


@stage
def eliminate_patch(poisson: Poisson, patches: Patches, patch: int) -> None:
    for block in range(len(poisson.modes)):
        for row in rows_of(patches, patch):
            store(poisson.modes[block], row, 0)
    transform_copies(poisson, patches, patch)
    for chunk in range(*chunks_of(patches, patch)):
        eliminate_chunk(poisson, patches, chunk)


@stage
def solve_separators(queue: TaskQueue, poisson: Poisson, patches: Patches, part: int) -> None:
    start, end = patches.inner, patches.copy_starts[0]
    for block in range(*share(queue, part, len(poisson.modes))):
        for row in range(start, end):
            store(poisson.modes[block], row, assembled(patches, poisson.modes, block, row))
        substitute_forwards(poisson.factor, block, poisson.modes[block], start, end)
        substitute_backwards(poisson.factor, block, poisson.modes[block], start, end)


@stage
def correct_copies(poisson: Poisson, patches: Patches, patch: int, phi: Floats) -> None:
    """φ += x, on the copies first, and then on the chunks in descending order."""
    start, end = copies_of(patches, patch)
    for block in range(len(phi)):
        for row in range(start, end):
            store(poisson.modes[block], row, load(poisson.modes[block], patches.origins[row]))
    _transform(poisson.to_times, poisson.modes, phi, start, end)


@inlined
def correct_chunk(poisson: Poisson, patches: Patches, chunk: int, phi: Floats) -> None:
    start, end = patches.chunks[chunk, 0], patches.chunks[chunk, 1]
    for block in range(len(phi)):
        substitute_backwards(poisson.factor, block, poisson.modes[block], start, end)
    _transform(poisson.to_times, poisson.modes, phi, start, end)


@stage
def correct_patch(poisson: Poisson, patches: Patches, patch: int, phi: Floats) -> None:
    correct_copies(poisson, patches, patch, phi)
    first, last = chunks_of(patches, patch)
    for chunk in range(last - 1, first - 1, -1):
        correct_chunk(poisson, patches, chunk, phi)


@stage
def _transform(matrices: Floats, source: Floats, result: Floats, start: int, end: int) -> None:
    """result += source · matrix, for four rows at a time. Past the end, the last row is merely repeated."""
    last = end - 1
    for first in range(start, end, 4):
        p, q = np.uint64(first), np.uint64(min(first + 1, last))
        r, s = np.uint64(min(first + 2, last)), np.uint64(min(first + 3, last))
        for target in range(len(result)):
            out, matrix = result[target], matrices[target]
            # Summed apart from the result, whose rounding would swamp a small correction.
            a = b = c = d = zero_like(out)
            for block in range(len(source)):
                for lane in range(lane_count()):
                    row = load(matrix, block * lane_count() + lane)
                    a += row * source[block, p, lane]
                    b += row * source[block, q, lane]
                    c += row * source[block, r, lane]
                    d += row * source[block, s, lane]
            a, b, c, d = a + load(out, p), b + load(out, q), c + load(out, r), d + load(out, s)
            store(out, p, a)
            store(out, q, b)
            store(out, r, c)
            store(out, s, d)
