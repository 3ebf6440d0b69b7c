"""The iteration of `fast` for legs that share a free end; docs/explanation/method.md derives it.

The end is lane N of each leg: μ there is ν / σ, and pA is the state of A = −N φ(1). Its constraint,
Σ w (A + s) ≤ 0, joins the legs, so each projection begins with one Newton step on their weighted sums.
All else is the iteration of `fast_kernels`, on one leg after the other and with one factor.
"""

from functools import lru_cache
from typing import NamedTuple

import numba
import numpy as np

from core.arrays import Floats, Ints
from core.compiled import kernel, stage
from core.parallel.lanes import lane_count
from core.parallel.team import TaskQueue, claim, finish_and_claim
from core.transport.discrete.grid import Grid
from core.transport.discrete.patches import rows_of
from core.transport.discrete.poisson import Poisson, correct_patch, solve_separators
from core.transport.methods.fast_kernels import (
    TAU,
    Parameters,
    State,
    newton_step,
    project,
    walk_down,
    walk_up,
)

_BEGIN, _RELAX, _SWEEP_AGAIN, _SETTLE, _PROJECT, _PROJECT_AND_ELIMINATE, _SEPARATORS, _FINISH = range(8)


class Legs(NamedTuple):
    """The kernels' arrays for all legs. Each but the last two has a first axis that runs over the legs."""

    ends: Floats
    weights: Floats
    thetas: Floats
    states: State
    sums: Floats
    """(rows, 3): Σ w pA, Σ w μ and Σ w Σ |f| |B|² at the end."""
    end: Floats
    """(rows,): μ there."""


@lru_cache(maxsize=64)
def schedule(iterations: int, sweeps: int, legs: int) -> Ints:
    """(stages, 3): what each stage does, to which leg, and whether it is of the first sweep."""

    def for_each_leg(*kinds: int, is_first: bool = True) -> list[tuple[int, int, bool]]:
        return [(kind, leg, is_first) for leg in range(legs) for kind in kinds]

    stages = for_each_leg(_BEGIN)
    for iteration in range(1, iterations + 1):
        last = _PROJECT_AND_ELIMINATE, _SEPARATORS, _RELAX if iteration < iterations else _FINISH
        for sweep in range(1, sweeps + 1):
            kinds = (_PROJECT, _SWEEP_AGAIN) if sweep < sweeps else last
            stages += [(_SETTLE, 0, False), *for_each_leg(*kinds, is_first=sweep == 1)]
    return np.array(stages, np.int64)


@kernel
def iterate(queue: TaskQueue, shared: Grid, poisson: Poisson, legs: Legs, sigma: float, stages: Ints) -> None:
    """It finishes its last solve, since the legs share the Poisson solver's fields."""
    step, patch = claim(queue)
    while step >= 0:
        kind, leg = stages[step, 0], stages[step, 1]
        grid, state = _grid_of(shared, legs.ends[leg]), _state_of(legs.states, leg)
        parameters = Parameters(sigma, legs.thetas[leg])
        if kind <= _SWEEP_AGAIN:
            tau = 0.0 if kind == _SWEEP_AGAIN else TAU
            walk_down(grid, poisson, state, parameters, tau, patch, kind == _BEGIN, kind == _RELAX, False)
            _gather(grid, poisson, state, tau, legs.weights[leg], leg == 0, patch, legs.sums)
        elif kind == _SETTLE:
            _settle(grid, poisson, sigma, legs.sums, patch, legs.end)
        elif kind == _SEPARATORS:
            solve_separators(queue, poisson, grid.patches, patch)
        elif kind == _FINISH:
            correct_patch(poisson, grid.patches, patch, state.phi)
        else:
            rows = rows_of(grid.patches, patch)
            for v in rows:
                state.mu[-1, v, grid.steps % lane_count()] = legs.end[v]
            project(grid, poisson, state, parameters, TAU * stages[step, 2], rows, state.spare)
            if kind == _PROJECT_AND_ELIMINATE:
                walk_up(grid, poisson, state, patch)
        step, patch = finish_and_claim(queue)


@numba.njit(inline="always")  # As for `rows_of`.
def _grid_of(g: Grid, ends: Floats) -> Grid:
    in_space = g.patches, g.corners, g.weights, g.areas, g.inverse_areas
    return Grid(
        *in_space,
        ends,
        g.prices,
        g.staggered,
        g.occupied,
        g.own,
        g.halves,
        g.first,
        g.last,
        g.steps,
        g.growth,
        g.capacity,
    )


@numba.njit(inline="always")
def _state_of(s: State, leg: int) -> State:
    return State(s.pB[leg], s.pA[leg], s.pC[leg], s.mu[leg], s.phi[leg], s.centred[leg], s.spare[leg])


@stage
def _gather(
    grid: Grid,
    poisson: Poisson,
    state: State,
    tau: float,
    weight: float,
    is_first: bool,
    patch: int,
    sums: Floats,
) -> None:
    """Relax pA at the end, and add the leg to the sums."""
    block, lane = divmod(grid.steps, lane_count())
    pA, mu, phi, speed = state.pA[block], state.mu[block], state.phi[block], state.spare[block]
    lightness = poisson.inverse_kappas[block, lane]
    for v in rows_of(grid.patches, patch):
        if is_first:
            sums[v, 0] = sums[v, 1] = sums[v, 2] = 0
        pA[v, lane] += tau * (lightness * mu[v, lane] - grid.steps * phi[v, lane] - pA[v, lane])
        sums[v, 0] += weight * pA[v, lane]
        sums[v, 1] += weight * mu[v, lane]
        sums[v, 2] += weight * speed[v, lane]


@stage
def _settle(grid: Grid, poisson: Poisson, sigma: float, sums: Floats, patch: int, end: Floats) -> None:
    patches, (block, lane) = grid.patches, divmod(grid.steps, lane_count())
    lightness, mean = poisson.inverse_kappas[block, lane], grid.halves[block, lane] / 6
    for v in rows_of(patches, patch):
        around = sums[v, 2]
        if v >= patches.inner:
            separator, around = patches.origins[v] - patches.inner, 0.0
            for twin in range(patches.twin_starts[separator], patches.twin_starts[separator + 1]):
                around += sums[patches.twins[twin], 2]
        s = around * mean * grid.inverse_areas[v]
        stepped = sums[v, 1] + newton_step(sums[v, 0], sums[v, 1], s, lightness)
        end[v] = min(max(stepped, 0), grid.capacity / sigma)
