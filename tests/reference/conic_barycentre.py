"""The discrete barycentre in its primal form, handed to a general conic solver."""

from typing import NamedTuple

import clarabel
import numpy as np
import scipy.sparse as sp

from tests.reference.residual import Surface


class Answer(NamedTuple):
    density: np.ndarray
    distances: np.ndarray


def solve_barycentre(vertices, triangles, densities, weights, steps, theta=0.0, reach=None, obstacles=None):
    """min Σ w (½ ∫∫ (|m|² + δ² ζ²) / ρ + ½ θ (1 − w)² ∫∫ ρ²)  subject to  ∂ₜρ + div m = ζ, and ρ(1) = ν.

    Under each flux, ρ is the mean of the densities before and after it; the last step is half as long.
    """
    levels = (np.zeros(len(vertices)) if obstacles is None else obstacles)[triangles]
    is_open = levels.max(axis=1) < 0.95
    used, corners = np.unique(triangles[is_open], return_inverse=True)
    s = Surface(vertices[used], corners.reshape(-1, 3))
    starts, count, faces = np.array(densities)[:, used], len(used), len(s.triangles)
    masses = starts @ s.vertex_area
    starts = starts / (weights @ masses if reach else masses[:, None])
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

    for start, weight in zip(starts, weights, strict=True):
        rho = [0 * end, *(unknowns(count) for _ in range(steps)), end]
        energies.append(0)
        for time in range(steps + 1):
            m, mean = unknowns(3 * faces), (rho[time] + rho[time + 1]) / (4 if time == steps else 2)
            balances.append(steps * (rho[time + 1] - rho[time]) - divergence @ m)
            given.append(steps * start * (time == 0))
            energies[-1] += energy(m, s.mean @ mean, s.face_area)
            if reach:
                balances[-1] -= (zeta := unknowns(count))
                energies[-1] += energy(zeta * reach / (np.pi * s.scale), mean, s.vertex_area)
        positives += rho[1:-1]
        congestion = sp.diags_array(weight * theta * (1 - weight) ** 2 * s.vertex_area / steps)
        crowding += [each.T @ congestion @ each for each in rho[1:-1]]

    rows = sp.vstack([*balances, *(-each for each in positives + cones)]).tocsc()[:, :size]
    bounds = np.pad(np.concatenate(given), (0, rows.shape[0] - count * len(given)))
    kinds = [clarabel.ZeroConeT(count * len(given)), clarabel.NonnegativeConeT(count * len(positives))]
    kinds += [clarabel.SecondOrderConeT(each.shape[0]) for each in cones]
    settings, energies = clarabel.DefaultSettings(), np.array(energies)[:, :size]
    settings.verbose = False
    data = sp.csc_matrix(sum(crowding)[:size, :size]), weights @ energies, sp.csc_matrix(rows), bounds
    answer = clarabel.DefaultSolver(*data, kinds, settings).solve()
    assert str(answer.status) in ("Solved", "AlmostSolved")
    mass, density = weights @ masses * s.scale**2 if reach else 1, np.zeros(len(vertices))
    density[used] = np.array(answer.x[:count]) * mass / s.scale**2
    return Answer(density, s.scale * np.sqrt(2 * mass * (energies @ answer.x)))
