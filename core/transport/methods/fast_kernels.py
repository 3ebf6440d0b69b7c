"""One iteration of the `fast` method: Douglas–Rachford with a direct projection onto the set ℙ.

With ℓ = L_s L_t* μ, the state p = (pA, pB), μ ≥ 0 stands for

    Ā = pA − μ/κ      B = pB / (1 + ℓ)      ρ = σμ      m = σℓB      A = Ā − θρ

With growth, pC stands for C = pC / (1 + L_t* μ) in the same way. An iteration walks each patch twice:
down, to finish the last Poisson solve, relax p and project; and up, to begin the next solve.
"""

from typing import NamedTuple

from core.arrays import Floats, Ints
from core.compiled import inlined, kernel, stage
from core.parallel.lanes import (
    Lanes,
    add_to,
    earlier,
    later,
    load,
    maximum,
    minimum,
    prefetch,
    store,
    zero_like,
)
from core.parallel.team import TaskQueue, claim, finish_and_claim
from core.transport.discrete.grid import (
    Grid,
    add_divergence,
    boundary_term,
    centred_third,
    corners_of,
    gradient,
    price,
    time_derivative,
    timed_sum,
)
from core.transport.discrete.patches import chunks_of, copies_of, rows_of
from core.transport.discrete.poisson import (
    Poisson,
    correct_chunk,
    correct_copies,
    eliminate_chunk,
    solve_separators,
    transform_copies,
)

TAU = 1.9
_ROWS_AHEAD = 6


class State(NamedTuple):
    pB: Floats
    pA: Floats
    pC: Floats
    """Without growth it has no rows."""
    mu: Floats
    phi: Floats
    centred: Floats
    """L_t* μ / 3."""
    spare: Floats


class Parameters(NamedTuple):
    sigma: float
    theta: float


def stages_an_iteration(sweeps: int) -> int:
    return 2 * sweeps + 1


@kernel
def iterate(
    queue: TaskQueue,
    grid: Grid,
    poisson: Poisson,
    state: State,
    parameters: Parameters,
    sweeps: int,
    is_solve_begun: bool,
) -> None:
    """Relax p, project with `sweeps` sweeps, and begin the solve for φ, which the next iteration finishes."""
    step, patch = claim(queue)
    while step >= 0:
        phase = step % (2 * sweeps + 1)
        tau = TAU if phase < 2 else 0.0
        if phase == 2 * sweeps:
            solve_separators(queue, poisson, grid.patches, patch)
        elif phase % 2 == 0:
            is_fresh = step == 0 and not is_solve_begun
            corrects = phase == 0 and not is_fresh
            walk_down(grid, poisson, state, parameters, tau, patch, is_fresh, corrects, True)
        else:
            start, end = copies_of(grid.patches, patch)
            rows = rows_of(grid.patches, patch)
            project(grid, poisson, state, parameters, tau, rows[len(rows) - (end - start) :], state.spare)
            if phase == 2 * sweeps - 1:
                walk_up(grid, poisson, state, patch)
        step, patch = finish_and_claim(queue)


@stage
def walk_down(
    grid: Grid,
    poisson: Poisson,
    state: State,
    parameters: Parameters,
    tau: float,
    patch: int,
    is_fresh: bool,
    corrects: bool,
    projects: bool,
) -> None:
    """Until a vertex is projected, its row of r gathers Σ |f| |B|². The copies' sums go to `spare`.

    Unless it `projects`, all the sums go there.
    """
    patches, speed = grid.patches, poisson.rhs if projects else state.spare
    start, end = copies_of(patches, patch)
    if corrects:
        correct_copies(poisson, patches, patch, state.phi)
    _relax_vertices(grid, state, speed, tau, start, end, is_fresh)
    first, last = chunks_of(patches, patch)
    for chunk in range(last - 1, first - 1, -1):
        bounds = patches.chunks[chunk]
        if corrects:
            correct_chunk(poisson, patches, chunk, state.phi)
        _relax_vertices(grid, state, speed, tau, bounds[0], bounds[1], is_fresh)
        _relax_triangles(grid, state, speed, tau, bounds[2], bounds[3])
        if projects:
            project(grid, poisson, state, parameters, tau, patches.members[bounds[4] : bounds[5]], speed)
    for block in range(len(speed)):
        for row in range(start, end):
            store(state.spare[block], row, load(speed[block], row))


@stage
def walk_up(grid: Grid, poisson: Poisson, state: State, patch: int) -> None:
    patches = grid.patches
    for chunk in range(*chunks_of(patches, patch)):
        _reflect_triangles(grid, state, poisson.rhs, patches.chunks[chunk, 2], patches.chunks[chunk, 3])
        eliminate_chunk(poisson, patches, chunk)
    transform_copies(poisson, patches, patch)


@inlined
def ell(centred: Floats, i: int, j: int, k: int) -> Lanes:
    return load(centred, i) + load(centred, j) + load(centred, k)


@stage
def _relax_vertices(
    grid: Grid, state: State, speed: Floats, tau: float, start: int, end: int, is_fresh: bool
) -> None:
    """pC += τ (φ/δ − C); and start the sum of the speeds with C's."""
    for block in range(len(speed)):
        centred, pC, phi, out = state.centred[block], state.pC[block], state.phi[block], speed[block]
        for v in range(start, end):
            if is_fresh:
                store(centred, v, centred_third(grid, state.mu, block, v))
            if grid.growth:
                shrink = 1 / (1 + 3 * load(centred, v))
                x = load(pC, v) + tau * (grid.growth * load(phi, v) - shrink * load(pC, v))
                store(pC, v, x)
                store(out, v, 3 * grid.areas[v] * shrink * shrink * x * x)
            else:
                store(out, v, 0)


@stage
def _relax_triangles(grid: Grid, state: State, speed: Floats, tau: float, start: int, end: int) -> None:
    """pB += τ (A_s φ − B); then gather what the projection needs of the new B."""
    for block in range(len(speed)):
        pB, phi, centred, out = state.pB[block], state.phi[block], state.centred[block], speed[block]
        for t in range(start, end):
            i, j, k = corners_of(grid, t)
            shrink = 1 / (1 + ell(centred, i, j, k))
            dx, dy = gradient(grid, t, load(phi, i), load(phi, j), load(phi, k))
            x, y = load(pB, 2 * t), load(pB, 2 * t + 1)
            x += tau * (dx - shrink * x)
            y += tau * (dy - shrink * y)
            store(pB, 2 * t, x)
            store(pB, 2 * t + 1, y)
            squared = grid.weights[t, 3] * shrink * shrink * (x * x + y * y)
            add_to(out, i, squared)
            add_to(out, j, squared)
            add_to(out, k, squared)


@inlined
def newton_step(pA: Lanes, mu: Lanes, s: Lanes, softness: Lanes) -> Lanes:
    return (pA - softness * mu + s) * (1 + mu) / (softness * (1 + mu) + 2 * s)


@stage
def project(
    grid: Grid, poisson: Poisson, state: State, parameters: Parameters, tau: float, rows: Ints, speed: Floats
) -> None:
    """pA += τ (A_t φ − Ā); one Newton–Jacobi step on μ; and the vertices' part of the Poisson residual.

    s = ½ L_t (L_s* |B|² + C²), whose derivative in μ is at most 2s / (1 + μ) by Cauchy–Schwarz
    μ ← μ + (pA − price − (1/κ + θσ) μ + s) / (1/κ + θσ + 2s / (1 + μ)), clipped at 0 and capacity / σ
    r = κ A_tᵀ W (2Ā − pA − A_t φ) + W (2C − pC − φ/δ) / δ − W c / σ

    At a shared free end, pA and μ are taken as they are.
    """
    (sigma, theta), rhs = parameters, poisson.rhs
    most = grid.capacity / sigma
    for index, v in enumerate(rows):
        soon = rows[min(index + _ROWS_AHEAD, len(rows) - 1)]
        area, mean = grid.areas[v], grid.inverse_areas[v] * (1 / 6)
        previous_mu = previous_flux = zero_like(rhs)
        following = timed_sum(grid, speed, 0, v)
        for block in range(len(rhs)):
            row, around = block * rhs.shape[1] + v, following
            prefetch(state.pA, block * rhs.shape[1] + soon)
            prefetch(state.mu, block * rhs.shape[1] + soon)
            following = timed_sum(grid, speed, block + 1, v)
            s = (around + later(around, following)) * mean
            pA, mu = load(state.pA, row), load(state.mu, row)
            dt = time_derivative(grid, state.phi, block, v)
            kappa, lightness = load(poisson.kappas, block), load(poisson.inverse_kappas, block)
            own, last = load(grid.own, block), load(grid.last, block)
            softness = lightness + theta * sigma * (1 - last)
            pA += tau * own * (dt - pA + mu * lightness)
            step = own * newton_step(pA - price(grid, block, v), mu, s, softness)
            mu = minimum(maximum(mu + step, 0), most)
            flux = kappa * (pA - dt) - 2 * mu
            centred = (earlier(previous_mu, mu) + mu) * (load(grid.halves, block) * (1 / 3))
            source = grid.steps * (
                earlier(previous_flux, flux) - flux - boundary_term(grid, block, v) * (1 / sigma)
            )
            if grid.growth:
                reflected = (2 / (1 + 3 * centred) - 1) * load(state.pC, row)
                source += grid.growth * (reflected - grid.growth * load(state.phi, row))
            store(state.pA, row, pA)
            store(state.mu, row, mu)
            store(state.centred, row, centred)
            store(rhs, row, area * source)
            store(poisson.modes, row, 0)
            previous_mu, previous_flux = mu, flux


@stage
def _reflect_triangles(grid: Grid, state: State, rhs: Floats, start: int, end: int) -> None:
    """The triangles' part of the Poisson residual: r += A_sᵀ W (2B − pB − A_s φ)."""
    for block in range(len(rhs)):
        pB, phi, centred, out = state.pB[block], state.phi[block], state.centred[block], rhs[block]
        for t in range(start, end):
            i, j, k = corners_of(grid, t)
            reflect = 2 / (1 + ell(centred, i, j, k)) - 1
            dx, dy = gradient(grid, t, load(phi, i), load(phi, j), load(phi, k))
            x, y = reflect * load(pB, 2 * t) - dx, reflect * load(pB, 2 * t + 1) - dy
            add_divergence(grid, t, (i, j, k), x, y, out)
