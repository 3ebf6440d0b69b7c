"""The region that mass could cross at a cost within the bound that φ gives.

A crowd takes long detours, so shortest paths do not tell where it goes.
A way of length L costs at least L² / 2, since pressure and θ only add to that. At the solution no mass pays
more than φ(y, 1) − φ(x, 0). So a region that holds every cheaper way has the solution of the whole surface.
"""

import numpy as np

from core.arrays import Array, Floats
from core.transport.ground.domain import Domain
from core.transport.ground.travel_times import DOUBT, travel_time_from
from core.transport.results.solution import Solution

_FAINT = 1e-4
"""Of a density's peak. Under it, φ is hardly determined."""


def affordable(ground: Domain, solution: Solution, margin: float = 1.0) -> Array:
    """The vertices of `ground.unit` on ways that are at most `margin` times as long as any that could pay."""
    problem, domain = solution.problem, solution.problem.domain
    phi = solution.variables.phi[:, [0, -1]].astype(float) * domain.scale**2
    held = [end > _FAINT * end.max() for end in solution.ends]

    def distances(end: int) -> Floats:
        vertices = np.searchsorted(ground.vertex_ids, domain.vertex_ids[held[end]])
        return travel_time_from(ground, vertices)

    budget = problem.most_paid(phi, held, ground)
    lengths = distances(0) if problem.ends_anywhere else distances(0) + distances(1)
    return np.asarray(lengths <= margin * DOUBT * np.sqrt(2 * max(budget, 0)))
