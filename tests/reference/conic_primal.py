"""Discrete flows with a free end in their primal form, handed to a general conic solver."""

from typing import NamedTuple

import clarabel
import numpy as np
import scipy.sparse as sp

from tests.reference.residual import Surface


class Answer(NamedTuple):
    density: np.ndarray
    distances: np.ndarray
    cost: float


def solve_barycentre(vertices, triangles, densities, weights, steps, theta=0.0, **rest):
    return _solve(vertices, triangles, densities, weights, steps, theta * (1 - weights) ** 2, **rest)


def solve_game(vertices, triangles, initial, terminal_cost, running_cost, steps, theta=0.0, **rest):
    costs = terminal_cost, running_cost
    return _solve(vertices, triangles, [initial], np.ones(1), steps, [theta], costs=costs, **rest)


def solve_between(vertices, triangles, initial, terminal, steps, theta=0.0, **rest):
    """The end is fixed, and so is no part of the last step's mean density."""
    return _solve(vertices, triangles, [initial, terminal], np.ones(1), steps, [theta], **rest)


def _solve(
    vertices,
    triangles,
    densities,
    weights,
    steps,
    thetas,
    reach=None,
    obstacles=None,
    capacity=None,
    costs=None,
):
    """min Σ w ∫∫ ((|m|² + δ² ζ²) / 2ρ + ½ θρ² + Vρ) + ∫ gν  with  ∂ₜρ + div m = ζ, ρ(1) = ν, ρ ≤ capacity.

    Under each flux, ρ is the mean of the densities before and after it; the last step is half as long.
    """
    levels = (np.zeros(len(vertices)) if obstacles is None else obstacles)[triangles]
    is_open = levels.max(axis=1) < 0.95
    used, corners = np.unique(triangles[is_open], return_inverse=True)
    s = Surface(vertices[used], corners.reshape(-1, 3))
    starts, count, faces = np.array(densities)[:, used], len(used), len(s.triangles)
    masses = starts @ s.vertex_area
    is_fixed = len(starts) > len(weights)
    mean_mass = masses.mean() if is_fixed else weights @ masses
    starts, mass = starts / (mean_mass if reach else masses[:, None]), mean_mass * s.scale**2 if reach else 1
    final, running = (
        np.zeros((2, count)) if costs is None else np.array(costs)[:, used] * s.vertex_area / s.scale**2
    )
    size = 0

    def unknowns(number):
        nonlocal size
        size += number
        return sp.eye_array(number, 20_000, k=size - number, format="csr")

    end = unknowns(count)
    flux_weights = np.repeat(s.face_area * (1 - levels[is_open].mean(axis=1)), 3)
    divergence = sp.diags_array(1 / s.vertex_area) @ s.gradient.T @ sp.diags_array(flux_weights)
    balances, given, positives, cones, energies, crowding = [], [], [end], [], [], []

    def energy(flux, density, areas):
        """Of each place, by the cone 2 · energy · density ≥ |flux|²."""
        bound, dimension = unknowns(len(areas)), flux.shape[0] // len(areas)
        for k in range(len(areas)):
            sides = bound[[k]] + density[[k]], bound[[k]] - density[[k]]
            cones.append(sp.vstack([*sides, 2**0.5 * flux[dimension * k : dimension * (k + 1)]]))
        return areas @ bound / steps

    for start, weight, theta in zip(starts, weights, thetas, strict=False):
        rho = [0 * end, *(unknowns(count) for _ in range(steps)), end]
        energies.append(0)
        for time in range(steps + 1):
            m, mean = unknowns(3 * faces), (rho[time] + rho[time + 1]) / (4 if time == steps else 2)
            mean = rho[time] / 2 if is_fixed and time == steps else mean
            balances.append(steps * (rho[time + 1] - rho[time]) - divergence @ m)
            given.append(steps * start * (time == 0))
            energies[-1] += energy(m, s.mean @ mean, s.face_area)
            if reach:
                balances[-1] -= (zeta := unknowns(count))
                energies[-1] += energy(zeta * reach / (np.pi * s.scale), mean, s.vertex_area)
        positives += rho[1:-1]
        congestion = sp.diags_array(weight * theta * s.vertex_area / steps)
        crowding += [each.T @ congestion @ each for each in rho[1:-1]]

    if is_fixed:
        balances, given = [*balances, end], [*given, starts[1]]
    most = [np.full(count, capacity * s.scale**2 / mass) for _ in positives] if capacity else []
    limited = positives[: len(most)]
    rows = sp.vstack([*balances, *limited, *(-each for each in positives + cones)]).tocsc()[:, :size]
    bounds = np.pad(np.concatenate(given + most), (0, rows.shape[0] - count * len(given + most)))
    kinds = [
        clarabel.ZeroConeT(count * len(given)),
        clarabel.NonnegativeConeT(count * len(limited + positives)),
    ]
    kinds += [clarabel.SecondOrderConeT(each.shape[0]) for each in cones]
    settings, energies = clarabel.DefaultSettings(), np.array(energies)[:, :size]
    settings.verbose = False
    linear = weights @ energies + (final @ end + running @ sum(positives[1:]) / steps)[:size]
    data = sp.csc_matrix(sum(crowding)[:size, :size]), linear, sp.csc_matrix(rows), bounds
    answer = clarabel.DefaultSolver(*data, kinds, settings).solve()
    assert str(answer.status) in ("Solved", "AlmostSolved")
    density = np.zeros(len(vertices))
    density[used] = np.array(answer.x[:count]) * mass / s.scale**2
    return Answer(
        density, s.scale * np.sqrt(2 * mass * (energies @ answer.x)), answer.obj_val * mass * s.scale**2
    )
