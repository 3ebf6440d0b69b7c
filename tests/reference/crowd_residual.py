"""How far a flow with a capacity or with costs is from its optimality conditions. It shares no product code.

The variables are those of `kkt()`, on the mesh scaled to the unit box. In a game ρ and A have one more row,
which is the end's.
"""

import numpy as np

from tests.reference.residual import Surface


def crowd_residuals(vertices, triangles, initial, terminal, kkt, theta=0.0, capacity=np.inf, costs=None):
    """Each is relative. `terminal` is None in a game, whose `costs` are the terminal and the running one."""
    s = Surface(vertices, triangles)
    phi, A, B, rho, m = (kkt[name] for name in ("phi", "A", "B", "rho", "m"))
    steps, most = len(phi) - 1, capacity * s.scale**2
    final, running = np.zeros((2, len(initial))) if costs is None else np.array(costs) / s.scale**2

    def norm(values):
        squares = values**2 @ s.vertex_area if values.ndim < 3 else (values**2).sum(2) @ s.face_area
        return np.sqrt(np.sum(squares) / steps)

    start, inner = initial / (initial @ s.vertex_area), rho[:steps]
    end = rho[steps] if terminal is None else terminal / (terminal @ s.vertex_area)
    c = np.zeros_like(phi)
    c[0], c[-1] = steps * start, -steps * end
    halves = np.r_[np.full(steps, 0.5), 0.25 if terminal is None else 0.5][:, None]
    padded = np.vstack([0 * start, inner, end * (terminal is None)])
    carried = (s.mean @ (halves * (padded[1:] + padded[:-1])).T).T[:, :, None] * B
    speeds = halves * (s.mean.T @ ((B**2).sum(2) * s.face_area).T).T / s.vertex_area / 2
    f = A[:steps] + speeds[1:] + speeds[:-1]
    dt, dx = steps * np.diff(phi, axis=0), s.grad(phi)
    found = {
        "D": np.hypot(norm(dt - theta * inner - A[:steps]), norm(dx - B))
        / (np.hypot(norm(dt), norm(dx)) + np.hypot(norm(A[:steps]), norm(B)) + theta * norm(inner)),
        "P": norm(c + s.weak_divergence(inner, m) / s.vertex_area) / norm(c),
        "proj": norm(inner - np.clip(inner + f - running, 0, most)) / (norm(inner) + norm(f)),
        "S": norm(m - carried) / (norm(m) + norm(carried)),
    }
    if terminal is None:
        gain = speeds[-1] / steps - phi[-1] - final
        found["end"] = norm(end - np.clip(end + gain, 0, most)) / norm(end)
    return found
