"""One iteration of the `fast` method: Douglas–Rachford with a direct projection onto the set ℙ.

With ℓ = L_s L_t* μ, the state p = (pA, pB), μ ≥ 0 stands for

    Ā = pA − μ/κ      B = pB / (1 + ℓ)      ρ = σμ      m = σℓB      A = Ā − θρ
"""

from typing import NamedTuple

from core.arrays import Floats
from core.compiled import inlined, kernel, stage
from core.parallel.lanes import Lanes, add_to, earlier, load, maximum, store, zero_like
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

KAPPA = 3.0
"""The weight of the time part."""
TAU = 1.9


class State(NamedTuple):
    pB: Floats
    pA: Floats
    mu: Floats
    phi: Floats


class Scratch(NamedTuple):
    centred: Floats
    """L_t* μ / 3."""
    speed: Floats
    """Σ |f| |B|² around each vertex."""
    slope: Floats
    """Σ |f| |B|² / (1 + ℓ)."""


def stage_count(iterations: int, sweeps: int) -> int:
    return iterations * (2 * sweeps + 2) + 1


@kernel
def iterate(
    queue: TaskQueue,
    grid: Grid,
    poisson: Poisson,
    state: State,
    scratch: Scratch,
    sigma: float,
    theta: float,
    iterations: int,
    sweeps: int,
) -> None:
    """Relax p, project with `sweeps` sweeps, and solve for φ; `iterations` times."""
    step, part = claim(queue)
    while step >= 0:
        iteration, phase = divmod(step, 2 * sweeps + 2)
        tau = TAU if phase < 2 else 0.0
        if step == 0:
            _centre(grid, state, part, scratch.centred[part])
        elif phase == 0:
            add_correction(poisson, part, state.phi)
        if phase == 2 * sweeps + 1:
            solve_modes(poisson, part)
        elif phase == 2 * sweeps:
            _reflect_triangles(grid, state, part, scratch.centred[part], poisson.rhs[part])
        elif phase % 2:
            start, end = share(queue, part, len(grid.areas))
            _project_vertices(grid, state, scratch, poisson.rhs, sigma, theta, tau, start, end)
        elif iteration < iterations:
            _relax_triangles(grid, state, scratch, part, tau)
        step, part = finish_and_claim(queue)


@inlined
def _ell(centred: Floats, i: int, j: int, k: int) -> Lanes:
    return load(centred, i) + load(centred, j) + load(centred, k)


@stage
def _centre(grid: Grid, state: State, block: int, centred: Floats) -> None:
    for v in range(len(grid.areas)):
        store(centred, v, (previous_time(state.mu, block, v) + at(state.mu, block, v)) * (1 / 6))


@stage
def _relax_triangles(grid: Grid, state: State, scratch: Scratch, block: int, tau: float) -> None:
    """pB += τ (A_s φ − B); then gather what the projection needs of the new B."""
    pB, phi = state.pB[block], state.phi[block]
    centred, speed, slope = scratch.centred[block], scratch.speed[block], scratch.slope[block]
    for v in range(len(grid.areas)):
        store(speed, v, 0)
        store(slope, v, 0)
    for t in range(len(grid.corners)):
        i, j, k = corners_of(grid, t)
        shrink = 1 / (1 + _ell(centred, i, j, k))
        dx, dy = gradient(grid, t, load(phi, i), load(phi, j), load(phi, k))
        x, y = load(pB, 2 * t), load(pB, 2 * t + 1)
        x += tau * (dx - shrink * x)
        y += tau * (dy - shrink * y)
        store(pB, 2 * t, x)
        store(pB, 2 * t + 1, y)
        squared = grid.weights[t, 3] * shrink * shrink * (x * x + y * y)
        add_to(speed, i, squared)
        add_to(speed, j, squared)
        add_to(speed, k, squared)
        add_to(slope, i, squared * shrink)
        add_to(slope, j, squared * shrink)
        add_to(slope, k, squared * shrink)


@stage
def _project_vertices(
    grid: Grid,
    state: State,
    scratch: Scratch,
    rhs: Floats,
    sigma: float,
    theta: float,
    tau: float,
    start: int,
    end: int,
) -> None:
    """pA += τ (A_t φ − Ā); one Newton–Jacobi step on μ; and the time part of the Poisson residual.

    g = pA − (1/κ + θσ) μ + ½ L_t L_s*(|B|²)
    μ ← max(0, μ + g / (1/κ + θσ + L_t L_s*(|B|² / (1 + ℓ))))
    r = κ A_tᵀ W (2Ā − pA − A_t φ) − W c / σ
    """
    softness, rows = 1 / KAPPA + theta * sigma, rhs.shape[1]
    for v in range(start, end):
        area = grid.areas[v]
        mean = 1 / (6 * area)
        previous_mu = previous_flux = zero_like(rhs)
        for block in range(len(rhs)):
            row = block * rows + v
            pA, mu = load(state.pA, row), load(state.mu, row)
            dt = time_derivative(grid, state.phi, block, v)
            pA += tau * (dt - pA + mu * (1 / KAPPA))
            speed = (load(scratch.speed, row) + next_time(scratch.speed, block, v)) * (mean / 2)
            slope = (load(scratch.slope, row) + next_time(scratch.slope, block, v)) * mean
            mu = maximum(mu + (pA - softness * mu + speed) / (softness + slope), 0)
            mu *= load(grid.staggered, block)
            flux = KAPPA * (pA - dt) - 2 * mu
            source = earlier(previous_flux, flux) - flux - boundary_term(grid, block, v) * (1 / sigma)
            store(state.pA, row, pA)
            store(state.mu, row, mu)
            store(scratch.centred, row, (earlier(previous_mu, mu) + mu) * (1 / 6))
            store(rhs, row, grid.steps * area * source)
            previous_mu, previous_flux = mu, flux


@stage
def _reflect_triangles(grid: Grid, state: State, block: int, centred: Floats, rhs: Floats) -> None:
    """The space part of the Poisson residual: r += A_sᵀ W (2B − pB − A_s φ)."""
    pB, phi = state.pB[block], state.phi[block]
    for t in range(len(grid.corners)):
        i, j, k = corners_of(grid, t)
        reflect = 2 / (1 + _ell(centred, i, j, k)) - 1
        dx, dy = gradient(grid, t, load(phi, i), load(phi, j), load(phi, k))
        x, y = reflect * load(pB, 2 * t) - dx, reflect * load(pB, 2 * t + 1) - dy
        add_divergence(grid, t, (i, j, k), x, y, rhs)


@kernel
def express(
    queue: TaskQueue, grid: Grid, state: State, scratch: Scratch, sigma: float, theta: float, point: Variables
) -> None:
    """Write the A, ρ, B and m that the state stands for into `point`."""
    step, block = claim(queue)
    while step >= 0:
        centred, pB, B, m = scratch.centred[block], state.pB[block], point.B[block], point.m[block]
        _centre(grid, state, block, centred)
        for v in range(len(grid.areas)):
            mu = at(state.mu, block, v)
            store(point.rho[block], v, sigma * mu)
            store(point.A[block], v, at(state.pA, block, v) - (1 / KAPPA + theta * sigma) * mu)
        for t in range(len(grid.corners)):
            i, j, k = corners_of(grid, t)
            ell = _ell(centred, i, j, k)
            shrink = 1 / (1 + ell)
            for row in 2 * t, 2 * t + 1:
                store(B, row, shrink * load(pB, row))
                store(m, row, sigma * ell * shrink * load(pB, row))
        step, block = finish_and_claim(queue)


@kernel
def absorb(queue: TaskQueue, point: Variables, sigma: float, theta: float, state: State) -> None:
    """The reverse of `express`: the state that stands for `point` at this σ."""
    step, block = claim(queue)
    while step >= 0:
        for v in range(state.mu.shape[1]):
            rho = maximum(at(point.rho, block, v), 0)
            store(state.mu[block], v, rho * (1 / sigma))
            store(state.pA[block], v, at(point.A, block, v) + (theta + 1 / (KAPPA * sigma)) * rho)
            store(state.phi[block], v, at(point.phi, block, v))
        for row in range(state.pB.shape[1]):
            store(state.pB[block], row, at(point.B, block, row) + at(point.m, block, row) * (1 / sigma))
        step, block = finish_and_claim(queue)
