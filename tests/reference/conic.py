"""The paper's discrete problem, handed to a general conic solver."""

import clarabel
import numpy as np
import scipy.sparse as sp

from tests.reference.residual import Surface


def solve_conic(vertices, triangles, initial, terminal, steps, theta, reach=None):
    """min ⟨φ, c⟩ + ‖ϱ‖² / 2θ  subject to  A_t φ − ϱ + ½ L_t L_s* |A_s φ|² ≤ 0, with ϱ = √θ u.

    With a reach, φ² / δ² joins |A_s φ|².

    Returns −⟨φ, c⟩ and the density ρ, which is the constraints' multiplier.
    """
    s, count = Surface(vertices, triangles), len(vertices)
    potentials, unknowns = (steps + 1) * count, (2 * steps + 1) * count
    gradient, rows, bounds, cones = s.gradient.toarray().reshape(-1, 3, count), [], [], []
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
    linear = np.r_[
        (s.boundary_term(initial, terminal, steps, bool(reach)) * s.vertex_area).ravel() / steps,
        np.zeros(steps * count),
    ]
    quadratic = sp.diags(np.r_[np.zeros(potentials), np.tile(s.vertex_area, steps) / steps], format="csc")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    data = quadratic, linear, sp.csc_matrix(np.array(rows)), np.array(bounds, float)
    answer = clarabel.DefaultSolver(
        *data, [clarabel.SecondOrderConeT(size) for size in cones], settings
    ).solve()
    assert str(answer.status) == "Solved"
    heads, duals = np.cumsum([0, *cones[:-1]]), np.array(answer.z)
    return -linear @ answer.x, (duals[heads] - duals[heads + 1]).reshape(steps, count) * steps / s.vertex_area
