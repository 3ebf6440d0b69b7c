"""The region that mass could cross at a cost within the bound that φ gives.

A crowd takes long detours, so shortest paths do not tell where it goes.
A way of length L costs at least L² / 2, since pressure and θ only add to that. At the solution no mass pays
more than φ(y, 1) − φ(x, 0). So a region that holds every cheaper way has the solution of the whole surface.
"""

import numpy as np

from core.arrays import Array, Floats
from core.transport.domain import Domain
from core.transport.focus.travel_times import DOUBT, travel_time_from
from core.transport.solution import Solution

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

    if costs := problem.costs:  # The crowd may end anywhere, and the solver's costs have another level.
        given = costs.running + costs.final
        levels = given[domain.vertex_ids] - problem.prices.sum(axis=1) * domain.scale**2
        lowest = costs.running[ground.vertex_ids].min() + costs.final[ground.vertex_ids].min()
        budget, lengths = (levels - phi[:, 0])[held[0]].max() - lowest, distances(0)
    else:  # Each piece of the region has its own constant in φ.
        pieces, masses = domain.unit.pieces, solution.ends[0] * domain.unit.vertex_areas
        phi -= (np.bincount(pieces, masses * phi[:, 0]) / (np.bincount(pieces, masses) + 1e-300))[
            pieces, None
        ]
        budget, lengths = phi[held[1], 1].max() - phi[held[0], 0].min(), distances(0) + distances(1)
    return np.asarray(lengths <= margin * DOUBT * np.sqrt(2 * max(budget, 0)))
