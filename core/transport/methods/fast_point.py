"""Conversion between the state of `fast` and the paper's variables.

The state stands for q = (Ā, B, C) and the multipliers σ (p − q), which meet the constraint and
complementarity exactly, and leave all the error in η_D and η_P. Much of that error is a gradient 𝒜ψ, which
one more Poisson solve finds. Adding σ𝒜ψ to the multipliers makes them conserve mass, and φ − ψ is the
potential that fits q best. That mostly leaves η_proj and η_S at about a twentieth of what η_P was, but not
always, so the multipliers get only a `share` of the correction.
"""

from core.arrays import Floats
from core.compiled import inlined, kernel, stage
from core.parallel.lanes import Lanes, add_to, later, load, maximum, minimum, store, total, zero_like
from core.parallel.team import TaskQueue, claim, finish_and_claim
from core.transport.discrete.grid import (
    Grid,
    add_divergence,
    at,
    boundary_term,
    centred_third,
    corners_of,
    gradient,
    previous_time,
    time_derivative,
)
from core.transport.discrete.patches import rows_of, triangles_of
from core.transport.discrete.poisson import Poisson, correct_patch, eliminate_patch, solve_separators
from core.transport.methods.fast_kernels import Parameters, State, ell
from core.transport.unknowns.variables import Variables

EXPRESS_STAGES = 3


@kernel
def express(
    queue: TaskQueue,
    grid: Grid,
    poisson: Poisson,
    state: State,
    parameters: Parameters,
    is_solve_begun: bool,
    share: float,
    point: Variables,
    sums: Floats,
) -> None:
    """Finish the iteration's solve, and write `point`. `sums` gets ‖𝒜(φ − ψ) − q‖² and ‖𝒜ψ‖² by patch."""
    step, patch = claim(queue)
    while step >= 0:
        if step == 0:
            if is_solve_begun:
                correct_patch(poisson, grid.patches, patch, state.phi)
            _lost_mass(grid, state, parameters.sigma, poisson.rhs, patch)
            eliminate_patch(poisson, grid.patches, patch)
        elif step == 1:
            solve_separators(queue, poisson, grid.patches, patch)
        else:
            correct_patch(poisson, grid.patches, patch, state.spare)
            _express_vertices(grid, poisson.kappas, state, parameters, share, point, patch, sums[patch])
            _express_triangles(grid, state, parameters.sigma, share, point, patch, sums[patch])
        step, patch = finish_and_claim(queue)


@stage
def _lost_mass(grid: Grid, state: State, sigma: float, rhs: Floats, patch: int) -> None:
    """r = −𝒜ᵀ W (μ, ℓB, C L_t* μ) − W c / σ, the equation of ψ; and ψ = 0."""
    for block in range(len(rhs)):
        centred, pB, out = state.centred[block], state.pB[block], rhs[block]
        for v in rows_of(grid.patches, patch):
            gained = at(state.mu, block, v) - previous_time(state.mu, block, v)
            source = grid.steps * (gained - boundary_term(grid, block, v) * (1 / sigma))
            if grid.growth:
                source += grid.growth * (1 / (1 + 3 * load(centred, v)) - 1) * at(state.pC, block, v)
            store(out, v, grid.areas[v] * source)
            store(state.spare[block], v, 0)
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            weight = ell(centred, i, j, k)
            weight = (0 - weight) / (1 + weight)
            add_divergence(grid, t, (i, j, k), weight * load(pB, 2 * t), weight * load(pB, 2 * t + 1), out)


@inlined
def _both_Cs(grid: Grid, state: State, block: int, v: int) -> tuple[Lanes, Lanes]:
    """The state's C, and (φ − ψ) / δ."""
    C = at(state.pC, block, v) / (1 + 3 * at(state.centred, block, v))
    return C, grid.growth * (at(state.phi, block, v) - at(state.spare, block, v))


@stage
def _express_vertices(
    grid: Grid,
    kappas: Floats,
    state: State,
    parameters: Parameters,
    share: float,
    point: Variables,
    patch: int,
    sums: Floats,
) -> None:
    sigma, theta = parameters
    misfit = lag = zero_like(state.mu)
    for block in range(len(state.mu)):
        kappa, congestion = load(kappas, block), theta * load(grid.staggered, block)
        halves, next_halves = load(grid.halves, block), load(grid.halves, min(block + 1, len(state.mu) - 1))
        for v in rows_of(grid.patches, patch):
            mu, area, psi = at(state.mu, block, v), grid.areas[v], at(state.spare, block, v)
            A_bar, shift = (
                at(state.pA, block, v) - mu * (1 / kappa),
                time_derivative(grid, state.spare, block, v),
            )
            store(point.phi[block], v, at(state.phi, block, v) - psi)
            store(point.rho[block], v, sigma * (mu + share * kappa * shift))
            store(point.A[block], v, A_bar - congestion * sigma * mu)
            gap = time_derivative(grid, state.phi, block, v) - shift - A_bar
            misfit += area * kappa * gap * gap
            lag += area * kappa * shift * shift
            if grid.growth:
                C, fitted = _both_Cs(grid, state, block, v)
                next_C, next_fitted = _both_Cs(grid, state, block + 1, v)
                # C is not kept but derived from φ, and A makes up for that in the constraint.
                excess, gap = halves * (C * C - fitted * fitted), fitted - C
                excess += later(excess, next_halves * (next_C * next_C - next_fitted * next_fitted))
                add_to(point.A[block], v, 0.5 * excess * load(grid.occupied, block))
                misfit += area * gap * gap
                lag += area * grid.growth * grid.growth * psi * psi
    sums[0], sums[1] = total(misfit), total(lag)


@stage
def _express_triangles(
    grid: Grid, state: State, sigma: float, share: float, point: Variables, patch: int, sums: Floats
) -> None:
    misfit = lag = zero_like(state.mu)
    for block in range(len(state.mu)):
        centred, pB, psi, phi = state.centred[block], state.pB[block], state.spare[block], point.phi[block]
        B, m = point.B[block], point.m[block]
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            weight = ell(centred, i, j, k)
            shrink = 1 / (1 + weight)
            x, y = shrink * load(pB, 2 * t), shrink * load(pB, 2 * t + 1)
            shift_x, shift_y = gradient(grid, t, load(psi, i), load(psi, j), load(psi, k))
            dx, dy = gradient(grid, t, load(phi, i), load(phi, j), load(phi, k))
            store(B, 2 * t, x)
            store(B, 2 * t + 1, y)
            store(m, 2 * t, sigma * (weight * x + share * shift_x))
            store(m, 2 * t + 1, sigma * (weight * y + share * shift_y))
            misfit += grid.weights[t, 3] * ((dx - x) * (dx - x) + (dy - y) * (dy - y))
            lag += grid.weights[t, 3] * (shift_x * shift_x + shift_y * shift_y)
    sums[0] += total(misfit)
    sums[1] += total(lag)


@kernel
def absorb(
    queue: TaskQueue, grid: Grid, kappas: Floats, point: Variables, parameters: Parameters, state: State
) -> None:
    """The state that stands for `point` at this σ."""
    sigma, theta = parameters
    step, patch = claim(queue)
    while step >= 0:
        for block in range(len(state.mu)):
            softness = theta * load(grid.staggered, block) + 1 / (load(kappas, block) * sigma)
            for v in rows_of(grid.patches, patch):
                rho = minimum(maximum(at(point.rho, block, v), 0), grid.capacity)
                phi = at(point.phi, block, v)
                store(state.mu[block], v, rho * (1 / sigma))
                store(state.pA[block], v, at(point.A, block, v) + softness * rho)
                store(state.phi[block], v, phi)
                if grid.growth:
                    centred = 3 * centred_third(grid, state.mu, block, v)
                    store(state.pC[block], v, grid.growth * phi * (1 + centred))
            start, end = triangles_of(grid.patches, patch)
            for row in range(2 * start, 2 * end):
                store(state.pB[block], row, at(point.B, block, row) + at(point.m, block, row) * (1 / sigma))
        step, patch = finish_and_claim(queue)
