"""One iteration of the paper's Algorithm 1, with congestion.

The cone of mid-time k and vertex v holds z = BFq + d = (1 − A, B/√3, 1 + A), where the middle part
lists B at the times before and after k on every triangle around v. So each B has six copies: one for
each corner, in the cone after its time and in the cone before it. z is never stored.
With growth, the middle part also lists C at those two times.

The multipliers are kept divided by their penalties: α by σ, and β by ωσ.
"""

from typing import NamedTuple

from core.arrays import Floats
from core.compiled import inlined, kernel, stage
from core.parallel.lanes import (
    Lanes,
    add_to,
    earlier,
    later,
    load,
    maximum,
    minimum,
    square_root,
    store,
    total,
    zero_like,
)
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
from core.transport.discrete.patches import assembled, rows_of, triangles_of
from core.transport.discrete.poisson import Poisson, correct_patch, eliminate_patch, solve_separators
from core.transport.unknowns.variables import Variables

TAU = 1.9
OMEGA = 3.0
"""The weight of the cone constraint against 𝒜φ = q. More suits long transports, and less short ones."""
STAGES = 3
COPIES = 6
_THIRD_ROOT = 3**-0.5


class State(NamedTuple):
    phi: Floats
    A: Floats
    B: Floats
    varrho: Floats
    """ϱ, the congestion variable."""
    alpha1: Floats
    alpha2: Floats
    beta1: Floats
    beta2: Floats
    """(blocks, 12 T, 16): by triangle, side (after, before), corner and component."""
    beta3: Floats
    C: Floats
    """Like the next two, it has no rows without growth."""
    alpha3: Floats
    beta4: Floats
    """C's, by vertex and side."""


class Scratch(NamedTuple):
    norm_after: Floats
    """Σ |f| |x₂|² over the copies of this time that lie in the cone after it."""
    norm_before: Floats
    shrink: Floats
    """z₂ = shrink · x₂ in each cone."""
    shrink_before: Floats
    sums: Floats
    """(patches, 4): squared norms of z − BFq − d, α − α̃, α and α̃."""


@kernel
def iterate(
    queue: TaskQueue, grid: Grid, poisson: Poisson, state: State, scratch: Scratch, sigma: float, theta: float
) -> None:
    step, patch = claim(queue)
    while step >= 0:
        if step % STAGES == 0:  # Line 2, the φ-step: its equation, and the size of each cone's argument.
            _gather_vertices(grid, state, scratch, sigma, patch, poisson.rhs)
            _gather_triangles(grid, state, scratch, patch, poisson.rhs)
            eliminate_patch(poisson, grid.patches, patch)
        elif step % STAGES == 1:
            solve_separators(queue, poisson, grid.patches, patch)
        else:  # Lines 2 to 5: z, then q and ϱ, then α and β.
            correct_patch(poisson, grid.patches, patch, state.phi)
            _update_vertices(grid, state, scratch, sigma * theta, patch)
            _update_triangles(grid, state, scratch, patch)
            if grid.growth:
                _update_growth(grid, state, scratch, patch)
        step, patch = finish_and_claim(queue)


@inlined
def _sides(grid: Grid, block: int) -> tuple[Lanes, Lanes]:
    """1 at the times that have a cone after them, and at those that have one before them."""
    after = load(grid.staggered, block)
    return after, after + load(grid.last, block) - load(grid.first, block)


@inlined
def _add_sums(sums: Floats, cone_gap: Lanes, dual_gap: Lanes, alpha_size: Lanes, tilde_size: Lanes) -> None:
    for index, lanes in enumerate((cone_gap, dual_gap, alpha_size, tilde_size)):
        sums[index] += total(lanes)


@stage
def _gather_vertices(
    grid: Grid, state: State, scratch: Scratch, sigma: float, patch: int, rhs: Floats
) -> None:
    """r = A_tᵀ W (A + ϱ − α₁ − A_t φ) + W (C − α₃ − φ/δ) / δ − W c / σ, and C's part of the norms."""
    for v in rows_of(grid.patches, patch):
        area, previous = grid.areas[v], zero_like(rhs)
        for block in range(len(rhs)):
            flux = at(state.A, block, v) + at(state.varrho, block, v) - at(state.alpha1, block, v)
            flux -= time_derivative(grid, state.phi, block, v)
            source = grid.steps * (
                earlier(previous, flux) - flux - boundary_term(grid, block, v) * (1 / sigma)
            )
            after = before = zero_like(rhs)
            if grid.growth:
                C = at(state.C, block, v)
                source += grid.growth * (
                    C - at(state.alpha3, block, v) - grid.growth * at(state.phi, block, v)
                )
                after, before = C - at(state.beta4, block, 2 * v), C - at(state.beta4, block, 2 * v + 1)
            store(scratch.norm_after[block], v, area * after * after)
            store(scratch.norm_before[block], v, area * before * before)
            store(rhs[block], v, area * source)
            previous = flux


@stage
def _gather_triangles(grid: Grid, state: State, scratch: Scratch, patch: int, rhs: Floats) -> None:
    """r += A_sᵀ W (B − α₂ − A_s φ), and the norms of x₂ = B/√3 − β₂."""
    for block in range(len(rhs)):
        phi, B, alpha, beta = state.phi[block], state.B[block], state.alpha2[block], state.beta2[block]
        norms, out = (scratch.norm_after[block], scratch.norm_before[block]), rhs[block]
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            dx, dy = gradient(grid, t, load(phi, i), load(phi, j), load(phi, k))
            Bx, By = load(B, 2 * t), load(B, 2 * t + 1)
            add_divergence(
                grid, t, (i, j, k), Bx - load(alpha, 2 * t) - dx, By - load(alpha, 2 * t + 1) - dy, out
            )
            for side in range(2):
                for corner in range(3):
                    row = 2 * (COPIES * t + 3 * side + corner)
                    x, y = _THIRD_ROOT * Bx - load(beta, row), _THIRD_ROOT * By - load(beta, row + 1)
                    add_to(norms[side], grid.corners[t, corner], grid.weights[t, 3] * (x * x + y * y))


@stage
def _update_vertices(grid: Grid, state: State, scratch: Scratch, softness: float, patch: int) -> None:
    """Project x = BFq + d − β onto the cone x₁ ≥ ‖(x₂, x₃)‖, and take the diagonal step in A and ϱ.

    With s = 1 / (1 + θσ):  A = (s (A_t φ + α₁) + ω (z₃ + β₃ − z₁ − β₁)) / (s + 2ω),
    ϱ = θσ s (A_t φ + α₁ − A).
    """
    s = 1 / (1 + softness)
    cone_gap = dual_gap = alpha_size = tilde_size = zero_like(state.A)
    for v in rows_of(grid.patches, patch):
        area, previous_shrink = grid.areas[v], zero_like(state.A)
        for block in range(len(state.A)):
            row, mask = block * state.A.shape[1] + v, load(grid.staggered, block)
            A, alpha = load(state.A, row), load(state.alpha1, row)
            beta1, beta3 = load(state.beta1, row), load(state.beta3, row)
            x1, x3 = 1 - A - beta1, 1 + A - beta3
            before = later(
                assembled(grid.patches, scratch.norm_before, block, v),
                assembled(grid.patches, scratch.norm_before, block + 1, v),
            )
            middle = (assembled(grid.patches, scratch.norm_after, block, v) + before) * grid.inverse_areas[v]
            norm = square_root(mask * middle + x3 * x3 + 1e-30)
            shrink = minimum(maximum(0.5 + 0.5 * x1 / norm, 0), 1)
            z1, z3 = maximum(x1, shrink * norm), shrink * x3

            dt = time_derivative(grid, state.phi, block, v)
            A = mask * (s * (dt + alpha) + OMEGA * (z3 + beta3 - z1 - beta1)) * (1 / (s + 2 * OMEGA))
            varrho = softness * s * (dt + alpha - A)

            gap1, gap3 = mask * (z1 - 1 + A), mask * (z3 - 1 - A)
            alpha += TAU * (dt - varrho - A)
            beta1 += TAU * gap1
            beta3 += TAU * gap3

            store(state.A, row, A)
            store(state.varrho, row, varrho)
            store(state.alpha1, row, alpha)
            store(state.beta1, row, beta1)
            store(state.beta3, row, beta3)
            store(scratch.shrink, row, mask * shrink)
            store(scratch.shrink_before, row, earlier(previous_shrink, mask * shrink))
            previous_shrink = mask * shrink
            tilde = OMEGA * (beta1 - beta3)
            cone_gap += area * (gap1 * gap1 + gap3 * gap3)
            dual_gap += area * (alpha - tilde) * (alpha - tilde)
            alpha_size += area * alpha * alpha
            tilde_size += area * tilde * tilde
    scratch.sums[patch] = 0
    _add_sums(scratch.sums[patch], cone_gap, dual_gap, alpha_size, tilde_size)


@stage
def _update_triangles(grid: Grid, state: State, scratch: Scratch, patch: int) -> None:
    """B = (A_s φ + α₂ + ω Σ (z₂ + β₂)/√3) / (1 + ω · the number of sides); then α₂ and β₂."""
    cone_gap = dual_gap = alpha_size = tilde_size = zero_like(state.B)
    for block in range(len(state.B)):
        phi, B, alpha2, beta2 = state.phi[block], state.B[block], state.alpha2[block], state.beta2[block]
        shrinks, sides = (scratch.shrink[block], scratch.shrink_before[block]), _sides(grid, block)
        inverse = 1 / (1 + OMEGA * (sides[0] + sides[1]))
        for t in range(*triangles_of(grid.patches, patch)):
            i, j, k = corners_of(grid, t)
            area, slopes = grid.weights[t, 3], gradient(grid, t, load(phi, i), load(phi, j), load(phi, k))
            for axis in range(2):
                copy, copies = _THIRD_ROOT * load(B, 2 * t + axis), zero_like(B)
                for side in range(2):
                    for corner in range(3):
                        beta = load(beta2, 2 * (COPIES * t + 3 * side + corner) + axis)
                        copies += load(shrinks[side], grid.corners[t, corner]) * (copy - beta) + beta
                alpha = load(alpha2, 2 * t + axis)
                new = (slopes[axis] + alpha + OMEGA * _THIRD_ROOT * copies) * inverse
                alpha += TAU * (slopes[axis] - new)
                store(B, 2 * t + axis, new)
                store(alpha2, 2 * t + axis, alpha)
                tilde = zero_like(B)
                for side in range(2):
                    for corner in range(3):
                        row = 2 * (COPIES * t + 3 * side + corner) + axis
                        z = load(shrinks[side], grid.corners[t, corner]) * (copy - load(beta2, row))
                        gap = z - sides[side] * _THIRD_ROOT * new
                        add_to(beta2, row, TAU * gap)
                        cone_gap += area * gap * gap
                        tilde -= OMEGA * _THIRD_ROOT * load(beta2, row)
                dual_gap += area * (alpha - tilde) * (alpha - tilde)
                alpha_size += area * alpha * alpha
                tilde_size += area * tilde * tilde
    _add_sums(scratch.sums[patch], cone_gap, dual_gap, alpha_size, tilde_size)


@stage
def _update_growth(grid: Grid, state: State, scratch: Scratch, patch: int) -> None:
    """C = (φ/δ + α₃ + ω Σ (z₄ + β₄)) / (1 + ω · the number of sides); then α₃ and β₄."""
    cone_gap = dual_gap = alpha_size = tilde_size = zero_like(state.C)
    for block in range(len(state.C)):
        beta4, sides = state.beta4[block], _sides(grid, block)
        for v in rows_of(grid.patches, patch):
            C, alpha, wanted = (
                at(state.C, block, v),
                at(state.alpha3, block, v),
                grid.growth * at(state.phi, block, v),
            )
            after, before = load(beta4, 2 * v), load(beta4, 2 * v + 1)
            z_after = at(scratch.shrink, block, v) * (C - after)
            z_before = at(scratch.shrink_before, block, v) * (C - before)
            C = (wanted + alpha + OMEGA * (z_after + after + z_before + before)) / (
                1 + OMEGA * (sides[0] + sides[1])
            )
            gap_after, gap_before = z_after - sides[0] * C, z_before - sides[1] * C
            alpha += TAU * (wanted - C)
            after += TAU * gap_after
            before += TAU * gap_before
            store(state.C[block], v, C)
            store(state.alpha3[block], v, alpha)
            store(beta4, 2 * v, after)
            store(beta4, 2 * v + 1, before)
            area, tilde = grid.areas[v], -OMEGA * (after + before)
            cone_gap += area * (gap_after * gap_after + gap_before * gap_before)
            dual_gap += area * (alpha - tilde) * (alpha - tilde)
            alpha_size += area * alpha * alpha
            tilde_size += area * tilde * tilde
    _add_sums(scratch.sums[patch], cone_gap, dual_gap, alpha_size, tilde_size)


@kernel
def absorb(queue: TaskQueue, grid: Grid, point: Variables, sigma: float, theta: float, state: State) -> None:
    """The multipliers that go with a KKT point: α = (ρ, m), and β = ρ/2 · (1 − A, −B/√3, −C, −1 − A)."""
    step, patch = claim(queue)
    while step >= 0:
        half = 1 / (2 * OMEGA * sigma)
        for block in range(len(state.A)):
            for v in rows_of(grid.patches, patch):
                rho, A = at(point.rho, block, v), at(point.A, block, v)
                store(state.varrho[block], v, theta * rho)
                store(state.alpha1[block], v, rho * (1 / sigma))
                store(state.beta1[block], v, half * rho * (1 - A))
                store(state.beta3[block], v, -half * rho * (1 + A))
                if grid.growth:
                    C = grid.growth * at(point.phi, block, v)
                    store(state.C[block], v, C)
                    store(state.alpha3[block], v, C * centred_third(grid, point.rho, block, v) * (3 / sigma))
                    store(state.beta4[block], 2 * v, -half * C * rho)
                    store(state.beta4[block], 2 * v + 1, -half * C * previous_time(point.rho, block, v))
            for t in range(*triangles_of(grid.patches, patch)):
                for axis in range(2):
                    store(state.alpha2[block], 2 * t + axis, at(point.m, block, 2 * t + axis) * (1 / sigma))
                    copy = -half * _THIRD_ROOT * at(point.B, block, 2 * t + axis)
                    for corner in range(3):
                        row, v = 2 * (COPIES * t + corner) + axis, grid.corners[t, corner]
                        store(state.beta2[block], row, copy * at(point.rho, block, v))
                        store(state.beta2[block], row + COPIES, copy * previous_time(point.rho, block, v))
        step, patch = finish_and_claim(queue)
