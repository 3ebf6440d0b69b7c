"""One iteration of the paper's Algorithm 1, with congestion.

The cone of mid-time k and vertex v holds z = BFq + d = (1 − A, B/√3, 1 + A), where the middle part
lists B at the times before and after k on every triangle around v. So each B has six copies: one for
each corner, in the cone after its time and in the cone before it. z is never stored.

The multipliers are kept divided by their penalties: α by σ, and β by ωσ.
"""

from typing import NamedTuple

from core.arrays import Floats
from core.compiled import inlined, kernel, stage
from core.parallel.lanes import (
    Lanes,
    add_to,
    earlier,
    load,
    maximum,
    minimum,
    square_root,
    store,
    total,
    zero_like,
)
from core.parallel.team import TaskQueue, claim, finish_and_claim, share
from core.transport.discrete.grid import (
    Grid,
    add_divergence,
    at,
    boundary_term,
    corners_of,
    gradient,
    next_time,
    previous_time,
    time_derivative,
)
from core.transport.discrete.poisson import Poisson, add_correction, solve_modes
from core.transport.variables import Variables

TAU = 1.9
OMEGA = 3.0
"""The weight of the cone constraint against 𝒜φ = q. More suits long transports, and less short ones."""
STAGES = 5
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


class Scratch(NamedTuple):
    norm_after: Floats
    """Σ |f| |x₂|² over the copies of this time that lie in the cone after it."""
    norm_before: Floats
    shrink: Floats
    """z₂ = shrink · x₂ in each cone."""
    shrink_before: Floats
    sums: Floats
    """(2, parts, 4): squared norms of z − BFq − d, α − α̃, α and α̃, on vertices and on triangles."""


@kernel
def iterate(
    queue: TaskQueue, grid: Grid, poisson: Poisson, state: State, scratch: Scratch, sigma: float, theta: float
) -> None:
    step, part = claim(queue)
    while step >= 0:
        phase = step % STAGES
        if phase == 0:  # Line 2, the φ-step: its equation, and the size of each cone's argument.
            _time_residual(grid, state, sigma, part, poisson.rhs[part])
            _gather_triangles(grid, state, scratch, part, poisson.rhs[part])
        elif phase == 1:
            solve_modes(poisson, part)
        elif phase == 2:
            add_correction(poisson, part, state.phi)
        elif phase == 3:  # Lines 2 to 5 on the vertices: z, then A and ϱ, then α and β.
            start, end = share(queue, part, len(grid.areas))
            _update_vertices(grid, state, scratch, sigma * theta, start, end, scratch.sums[0, part])
        else:  # The same on the triangles.
            _update_triangles(grid, state, scratch, part, scratch.sums[1, part])
        step, part = finish_and_claim(queue)


@inlined
def _sides(grid: Grid, block: int) -> tuple[Lanes, Lanes]:
    """1 at the times that have a cone after them, and at those that have one before them."""
    after = load(grid.staggered, block)
    return after, after + load(grid.last, block) - load(grid.first, block)


@stage
def _time_residual(grid: Grid, state: State, sigma: float, block: int, rhs: Floats) -> None:
    """r = A_tᵀ W (A + ϱ − α₁ − A_t φ) − W c / σ."""
    for v in range(len(grid.areas)):
        previous = flux = zero_like(rhs)
        for near in range(max(block - 1, 0), block + 1):
            previous = flux
            flux = at(state.A, near, v) + at(state.varrho, near, v) - at(state.alpha1, near, v)
            flux -= time_derivative(grid, state.phi, near, v)
        source = earlier(previous, flux) - flux - boundary_term(grid, block, v) * (1 / sigma)
        store(rhs, v, grid.steps * grid.areas[v] * source)


@stage
def _gather_triangles(grid: Grid, state: State, scratch: Scratch, block: int, rhs: Floats) -> None:
    """r += A_sᵀ W (B − α₂ − A_s φ), and the norms of x₂ = B/√3 − β₂."""
    phi, B, alpha, beta = state.phi[block], state.B[block], state.alpha2[block], state.beta2[block]
    norms = scratch.norm_after[block], scratch.norm_before[block]
    for v in range(len(grid.areas)):
        store(norms[0], v, 0)
        store(norms[1], v, 0)
    for t in range(len(grid.corners)):
        i, j, k = corners_of(grid, t)
        dx, dy = gradient(grid, t, load(phi, i), load(phi, j), load(phi, k))
        Bx, By = load(B, 2 * t), load(B, 2 * t + 1)
        add_divergence(
            grid, t, (i, j, k), Bx - load(alpha, 2 * t) - dx, By - load(alpha, 2 * t + 1) - dy, rhs
        )
        for side in range(2):
            for corner in range(3):
                row = 2 * (COPIES * t + 3 * side + corner)
                x, y = _THIRD_ROOT * Bx - load(beta, row), _THIRD_ROOT * By - load(beta, row + 1)
                add_to(norms[side], grid.corners[t, corner], grid.weights[t, 3] * (x * x + y * y))


@stage
def _update_vertices(
    grid: Grid, state: State, scratch: Scratch, softness: float, start: int, end: int, sums: Floats
) -> None:
    """Project x = BFq + d − β onto the cone x₁ ≥ ‖(x₂, x₃)‖, and take the diagonal step in A and ϱ.

    With s = 1 / (1 + θσ):  A = (s (A_t φ + α₁) + ω (z₃ + β₃ − z₁ − β₁)) / (s + 2ω),
    ϱ = θσ s (A_t φ + α₁ − A).
    """
    s = 1 / (1 + softness)
    cone_gap = dual_gap = alpha_size = tilde_size = zero_like(state.A)
    for v in range(start, end):
        area, previous_shrink = grid.areas[v], zero_like(state.A)
        for block in range(len(state.A)):
            row, mask = block * state.A.shape[1] + v, load(grid.staggered, block)
            A, alpha = load(state.A, row), load(state.alpha1, row)
            beta1, beta3 = load(state.beta1, row), load(state.beta3, row)
            x1, x3 = 1 - A - beta1, 1 + A - beta3
            middle = (load(scratch.norm_after, row) + next_time(scratch.norm_before, block, v)) * (1 / area)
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
    for index, lanes in enumerate((cone_gap, dual_gap, alpha_size, tilde_size)):
        sums[index] = total(lanes)


@stage
def _update_triangles(grid: Grid, state: State, scratch: Scratch, block: int, sums: Floats) -> None:
    """B = (A_s φ + α₂ + ω Σ (z₂ + β₂)/√3) / (1 + ω · the number of sides); then α₂ and β₂."""
    phi, B, alpha2, beta2 = state.phi[block], state.B[block], state.alpha2[block], state.beta2[block]
    shrinks, sides = (scratch.shrink[block], scratch.shrink_before[block]), _sides(grid, block)
    inverse = 1 / (1 + OMEGA * (sides[0] + sides[1]))
    cone_gap = dual_gap = alpha_size = tilde_size = zero_like(B)
    for t in range(len(grid.corners)):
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
    for index, lanes in enumerate((cone_gap, dual_gap, alpha_size, tilde_size)):
        sums[index] = total(lanes)


@kernel
def absorb(queue: TaskQueue, grid: Grid, point: Variables, sigma: float, theta: float, state: State) -> None:
    """The multipliers that go with a KKT point: α = (ρ, m), and β = ρ/2 · (1 − A, −B/√3, −1 − A)."""
    step, block = claim(queue)
    while step >= 0:
        half = 1 / (2 * OMEGA * sigma)
        for v in range(len(grid.areas)):
            rho, A = at(point.rho, block, v), at(point.A, block, v)
            store(state.varrho[block], v, theta * rho)
            store(state.alpha1[block], v, rho * (1 / sigma))
            store(state.beta1[block], v, half * rho * (1 - A))
            store(state.beta3[block], v, -half * rho * (1 + A))
        for t in range(len(grid.corners)):
            for axis in range(2):
                store(state.alpha2[block], 2 * t + axis, at(point.m, block, 2 * t + axis) * (1 / sigma))
                copy = -half * _THIRD_ROOT * at(point.B, block, 2 * t + axis)
                for corner in range(3):
                    row, v = 2 * (COPIES * t + corner) + axis, grid.corners[t, corner]
                    store(state.beta2[block], row, copy * at(point.rho, block, v))
                    store(state.beta2[block], row + COPIES, copy * previous_time(point.rho, block, v))
        step, block = finish_and_claim(queue)
