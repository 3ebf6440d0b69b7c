"""Transport between two densities that hardly differ, which is linear: one sparse solve gives it.

The iteration often ends as uncertain on these, since their cost is far below what its residuals resolve.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, dot
from core.geometry.operators import face_mean, gradient_matrix, gradient_weights, stiffness
from core.transport.ground.balance import peaks_on_pieces
from core.transport.problem import Problem

_LONGEST = 0.5
"""In edges."""
_ERROR = 0.05
"""Of the distance, over the square of the move in edges. Against tight solves it is at most 0.03."""
_FLOOR = 1e-12
"""Of the peak. It keeps the equations regular where there is no mass."""


class ShortMove(NamedTuple):
    distance: float
    error: float
    potential: Floats
    """On the caller's vertices, in the unit box."""


def short_move(problem: Problem) -> ShortMove | None:
    """Solves −div(ρ ∇φ / r²) + ρ φ / δ² = ρ₁ − ρ₀ with the ends' mean for ρ. None for a longer move."""
    ground, (initial, terminal), growth = problem.domain, problem.ends, problem.growth
    unit, mean = ground.unit, (initial + terminal) / 2
    density = mean + _FLOOR * mean.max()
    on_triangles, masses = face_mean(unit) @ density, density * unit.vertex_areas
    weights = gradient_weights(unit) / ground.slowness[:, None]
    diagonal = growth**2 * masses
    if not growth:  # Then φ has a free constant on each piece, which this fixes at its densest vertex.
        peaks = peaks_on_pieces(unit, density)
        diagonal[peaks] = density[peaks]
    matrix = stiffness(unit, weights * np.sqrt(on_triangles)[:, None]) + scipy.sparse.diags_array(diagonal)
    phi = scipy.sparse.linalg.spsolve(matrix.tocsc(), (terminal - initial) * unit.vertex_areas)

    slopes = ((gradient_matrix(unit, weights) @ phi).reshape(-1, 2) ** 2).sum(axis=1)
    costs = np.r_[on_triangles * unit.face_areas * slopes, masses * (growth * phi) ** 2]
    # The square of each move in edges, and of each growth rate. They are weighted by their costs, in which
    # a light part that has far to go stands out.
    squares = np.r_[slopes / ground.slowness**2 / (2 * unit.face_areas), (growth**2 * phi) ** 2]
    if not (square := dot(costs, squares) / (costs.sum() or 1)) <= _LONGEST**2:
        return None
    distance = math.sqrt(costs.sum() * problem.mass) * ground.scale
    return ShortMove(distance, max(_ERROR * square, problem.settings.tol), ground.on_vertices(phi))
