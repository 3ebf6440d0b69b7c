"""The paper's discrete problem, handed to a general conic solver."""

from typing import NamedTuple

import clarabel
import numpy as np
import scipy.sparse as sp

from tests.reference.residual import Surface


class Answer(NamedTuple):
    cost: float
    """−⟨φ, c⟩."""
    rho: np.ndarray
    """The density, which is the constraints' multiplier; 0 where walls leave no ground."""
    length: float
    """The root of twice the kinetic energy, in the units of the mesh and, with a reach, of the masses."""


def solve_conic(vertices, triangles, initial, terminal, steps, theta, reach=None, obstacles=None):
    """min ⟨φ, c⟩ + ‖ϱ‖² / 2θ  subject to  A_t φ − ϱ + ½ L_t L_s* |A_s φ|² ≤ 0, with ϱ = √θ u.

    With a reach, φ² / δ² joins |A_s φ|². Triangles with an obstacle of 0.95 or more at a corner are left out,
    and on the others A_s φ is multiplied by 1 − the mean obstacle.
    """
    levels = (np.zeros(len(vertices)) if obstacles is None else obstacles)[triangles]
    is_open = levels.max(axis=1) < 0.95
    used, corners = np.unique(triangles[is_open], return_inverse=True)
    s, count = Surface(vertices[used], corners.reshape(-1, 3)), len(used)
    assert s.scale == np.ptp(vertices, axis=0).max(), "θ refers to the whole mesh's box; leave its size"
    initial, terminal = initial[used], terminal[used]
    potentials, unknowns = (steps + 1) * count, (2 * steps + 1) * count
    gradient = s.gradient.toarray().reshape(-1, 3, count) * (1 - levels[is_open].mean(axis=1))[:, None, None]
    rows, bounds, cones, speeds = [], [], [], []
    for k in range(steps):
        for v in range(count):
            A = np.zeros(unknowns)
            A[[k * count + v, (k + 1) * count + v, potentials + k * count + v]] = (
                -steps,
                steps,
                -np.sqrt(theta),
            )
            star = np.flatnonzero((s.triangles == v).any(axis=1))
            slopes = (
                gradient[star] * np.sqrt(s.face_area[star] / (3 * s.vertex_area[v]))[:, None, None]
            ).reshape(-1, count)
            if reach:
                slopes = np.vstack([slopes, np.eye(count)[v] * np.pi * s.scale / reach])
            B = np.zeros((2 * len(slopes), unknowns))
            B[:, k * count : (k + 2) * count] = np.kron(np.eye(2), slopes)
            rows += [A, -A, *B]
            bounds += [1, 1] + [0] * len(B)
            cones.append(2 + len(B))
            speeds.append(B)
    linear = np.r_[
        (s.boundary_term(initial, terminal, steps, bool(reach)) * s.vertex_area).ravel() / steps,
        np.zeros(steps * count),
    ]
    quadratic = sp.diags(np.r_[np.zeros(potentials), np.tile(s.vertex_area, steps) / steps], format="csc")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_step_fraction = 0.8  # Shorter steps keep the iterates central, and the multipliers accurate.
    data = quadratic, linear, sp.csc_matrix(np.array(rows)), np.array(bounds, float)
    answer = clarabel.DefaultSolver(
        *data, [clarabel.SecondOrderConeT(size) for size in cones], settings
    ).solve()
    assert str(answer.status) == "Solved"
    heads, duals = np.cumsum([0, *cones[:-1]]), np.array(answer.z)
    masses, rho = duals[heads] - duals[heads + 1], np.zeros((steps, len(vertices)))
    rho[:, used] = masses.reshape(steps, count) * steps / s.vertex_area
    energy = masses @ [((B @ answer.x) ** 2).sum() / 4 for B in speeds]
    mass = (initial + terminal) @ s.vertex_area * s.scale**2 / 2 if reach else 1
    return Answer(-linear @ answer.x, rho, s.scale * np.sqrt(2 * energy * mass))
