"""A long implicit step of a gradient flow with diffusion, by Newton's method; and the flow's equilibrium.

Mass crosses a ridge of the potential as fast as the thin density there allows. A long transport step would
pile mass on the ridge on its way, and cross far too fast. This one solves

    ν − ρ = h div(ν ∇ψ),    ψ = V + diffusion · log ν + 2 pressure · ν,    ν ≤ capacity

for ψ, which also keeps a thin density exact to its last digits.
"""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, dot
from core.geometry.operators import face_mean, gradient_matrix, gradient_weights
from core.transport.accuracy.residuals import Residuals
from core.transport.descent.step import JkoStep
from core.transport.ground.balance import masses_on_pieces
from core.transport.ground.capacity import with_masses
from core.transport.iteration.monitor import Monitor
from core.transport.kinds.gradient_flow import GradientFlowProblem

_MOST_ITERATIONS = 30
_SOLVED = 1e-3
"""In tols: the change of the density in the last iteration, in L1."""
_BISECTIONS = 60
_THINNEST = 1e-40
_LEAST_SLOPE = 1e-9
"""Of a full place, as a share of its slope just under the capacity. Or a full piece would be singular."""


@np.errstate(all="ignore")
def seep(problem: GradientFlowProblem, start: Floats, length: float, monitor: Monitor) -> JkoStep | None:
    """As `Stepper.take`. None if Newton's method does not converge."""
    domain, unit, areas = problem.domain, problem.domain.unit, problem.domain.unit.vertex_areas
    h, diffusion, pressure = length * problem.rates.duration, problem.rates.diffusion, problem.rates.pressure
    potential, density, to_faces = problem.prices[:, 1], np.maximum(start, _THINNEST), face_mean(unit)
    gradient = gradient_matrix(unit, gradient_weights(unit) / domain.slowness[:, None])
    divergence = gradient.T * (h * unit.face_areas.repeat(2))
    to_vectors = to_faces[np.arange(gradient.shape[0]) // 2]
    psi = potential + diffusion * np.log(density) + 2 * pressure * density
    for _ in range(_MOST_ITERATIONS):
        monitor.checkpoint()
        monitor.iterations_left -= 1
        room, is_free = diffusion + 2 * pressure * density, density < problem.capacity
        slopes = density / room * np.where(is_free, 1, _LEAST_SLOPE)
        force, mobility = gradient @ psi, to_vectors @ density
        in_density = scipy.sparse.diags_array(areas) + divergence * force @ to_vectors
        in_psi = divergence * mobility @ gradient
        lacking = areas * (start - density) - divergence @ (mobility * force)
        rise = _solved(in_density * slopes + in_psi, lacking, areas * slopes + in_psi.diagonal())
        # Where the density is exponential in ψ, a large rise would overshoot.
        psi = psi + np.where(is_free, np.sign(rise) * room * np.log1p(np.abs(rise) / room), rise)
        before, density = density, _density(psi - potential, diffusion, pressure, problem.capacity)
        change = dot(np.abs(density - before) + np.abs(rise) / room * density, areas)
        if not change > _SOLVED * problem.settings.tol:
            break
    if not change <= _SOLVED * problem.settings.tol:
        return None
    end = with_masses(density, areas, unit.pieces, masses_on_pieces(unit, problem.ends[0]), problem.capacity)
    B, mobility = -h * (gradient @ psi).reshape(-1, 2), to_faces @ density
    squared_length = dot(mobility * unit.face_areas, (B * B).sum(axis=1))
    return JkoStep(end, -h * psi, B, mobility[:, None] * B, squared_length, Residuals(0, change, 0, 0), 0.0)


def _solved(matrix: "scipy.sparse.sparray", values: Floats, sizes: Floats) -> Floats:
    """Each row is divided by its size, since densities span many powers of ten. NaN if it is singular."""
    try:
        return np.asarray(scipy.sparse.linalg.splu((matrix / sizes[:, None]).tocsc()).solve(values / sizes))
    except RuntimeError:
        return np.full(len(values), np.nan)


def equilibrium(problem: GradientFlowProblem) -> Floats:
    """The density of least energy. ψ is then constant on each piece, and is found by bisection."""
    unit, potential, (_, diffusion, pressure) = problem.domain.unit, problem.prices[:, 1], problem.rates
    wanted = masses_on_pieces(unit, problem.ends[0])
    peak = float(problem.ends[0].max())
    low = np.full(len(wanted), diffusion * np.log(_THINNEST))
    high = np.full(len(wanted), potential.max() + diffusion * np.log(peak) + 2 * pressure * peak)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        density = _density(middle[unit.pieces] - potential, diffusion, pressure, problem.capacity)
        low, high = np.where(masses_on_pieces(unit, density) < wanted, (middle, high), (low, middle))
    return density


def _density(surplus: Floats, diffusion: float, pressure: float, capacity: float) -> Floats:
    """The ν at which diffusion · log ν + 2 pressure · ν = surplus, within its bounds."""
    if pressure:
        ratio = 2 * pressure / diffusion
        return np.clip(
            scipy.special.wrightomega(surplus / diffusion + np.log(ratio)) / ratio, _THINNEST, capacity
        )
    return np.clip(np.exp(np.minimum(surplus / diffusion, 100)), _THINNEST, capacity)
