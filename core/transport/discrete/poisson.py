"""The space-time Poisson equation (κ A_tᵀ W A_t + A_sᵀ W A_s) δ = r, which both methods solve.

A cosine transform in time leaves one system K + λ_j M on the surface for each mode j.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from core.arrays import Floats
from core.compiled import stage
from core.parallel.lanes import WIDTH, aligned_zeros, block_count, load, store, zero_like
from core.parallel.team import Team
from core.sparse.factor import Factor, factorise, substitute
from core.transport.discrete.grid import TILE, Layout


class Poisson(NamedTuple):
    factor: Factor
    to_modes: Floats
    """(blocks, times, 16): row k of the transform, for each block of modes."""
    to_times: Floats
    rhs: Floats
    """r, which the methods fill."""
    modes: Floats


class PoissonCache:
    """The last solver built for one mesh."""

    def __init__(self) -> None:
        self._built: dict[tuple[int, float, DTypeLike], Poisson] = {}

    def get(
        self,
        layout: Layout,
        steps: int,
        kappa: float,
        dtype: DTypeLike,
        team: Team,
        checkpoint: Callable[[], None],
    ) -> Poisson:
        key = steps, kappa, dtype
        if key not in self._built:
            self._built.clear()
            self._built[key] = _build(layout, steps, kappa, dtype, team, checkpoint)
        return self._built[key]


def _build(
    layout: Layout, steps: int, kappa: float, dtype: DTypeLike, team: Team, checkpoint: Callable[[], None]
) -> Poisson:
    times, padded = steps + 1, block_count(steps) * WIDTH
    frequencies = np.pi * np.minimum(np.arange(padded), steps) / times
    shifts = kappa * (2 * steps * np.sin(frequencies / 2)) ** 2
    cosines = np.zeros((padded, padded))
    cosines[:times, :times] = np.cos(np.outer(np.arange(times) + 0.5, frequencies[:times])) * np.sqrt(
        2 / times
    )
    cosines[:, 0] /= np.sqrt(2)

    def by_blocks(matrix: Floats) -> Floats:
        blocks = aligned_zeros((padded // WIDTH, padded, WIDTH), dtype)
        blocks[:] = matrix.reshape(padded, -1, WIDTH).swapaxes(0, 1)
        return blocks

    return Poisson(
        factorise(layout.surface, shifts.reshape(-1, WIDTH), dtype, team, checkpoint),
        by_blocks(cosines),
        by_blocks(cosines.T),
        layout.vertex_field(steps, dtype),
        layout.vertex_field(steps, dtype),
    )


@stage
def solve_modes(poisson: Poisson, block: int) -> None:
    """The first half of a solve: one block of the modes of δ, from every block of r."""
    _transform(poisson.to_modes[block], poisson.rhs, poisson.modes[block], 0.0)
    substitute(poisson.factor, block, poisson.modes[block])


@stage
def add_correction(poisson: Poisson, block: int, phi: Floats) -> None:
    """The second half: φ += δ on one block of times, from every block of modes."""
    _transform(poisson.to_times[block], poisson.modes, phi[block], 1.0)


@stage
def _transform(matrix: Floats, source: Floats, out: Floats, keep: float) -> None:
    """out = keep · out + source · matrix, for `TILE` vertices at a time."""
    for tile in range(len(out) // TILE):
        v = TILE * tile
        a, b, c, d = zero_like(out), zero_like(out), zero_like(out), zero_like(out)
        for block in range(len(source)):
            for lane in range(WIDTH):
                row = load(matrix, block * WIDTH + lane)
                a += row * source[block, v, lane]
                b += row * source[block, v + 1, lane]
                c += row * source[block, v + 2, lane]
                d += row * source[block, v + 3, lane]
        store(out, v, keep * load(out, v) + a)
        store(out, v + 1, keep * load(out, v + 1) + b)
        store(out, v + 2, keep * load(out, v + 2) + c)
        store(out, v + 3, keep * load(out, v + 3) + d)
