"""Between points that are spread evenly on a triangle, and points that are spread like a linear density.

The fluxes carry only each triangle's total mass. But a density ρ is linear there, which matters to a short
move. The flow dλⱼ/ds = λⱼ (ρⱼ − ρ(λ)) / 3ρₛ(λ) turns the one spread into the other, where ρₛ goes linearly
from the mean to ρ. It stays in the triangle, and its paths are λⱼ exp(τρⱼ), so only τ has to be integrated.
"""

import numpy as np

from core.arrays import Floats
from core.geometry.paths.places import Places
from core.geometry.surface import Surface

_STEPS = 2
_THINNEST = 0.05
"""Of the triangle's mean. The way back begins infinitely fast where the density is 0."""


def tilted(surface: Surface, density: Floats, places: Places, backwards: bool = False) -> Places:
    """Even places as they lie in the density; or `backwards`, the even places that lie there."""
    values, weights = density[surface.triangles[places.triangles].T], places.weights.T
    means = values.mean(axis=0)
    values = np.divide(values, means, out=np.ones_like(values), where=means > 0)

    def moved(tau: Floats) -> Floats:
        shares = weights * np.exp(tau * values)
        return shares / shares.sum(axis=0)

    def rate(s: float, tau: Floats) -> Floats:
        return 1 / (3 * np.maximum(1 - s + s * (moved(tau) * values).sum(axis=0), _THINNEST))

    tau, step = np.zeros(len(means)), (-1 if backwards else 1) / _STEPS
    for s in backwards + step * np.arange(_STEPS):
        tau += step * rate(s + step / 2, tau + step / 2 * rate(s, tau))
    return Places(places.triangles, np.ascontiguousarray(moved(tau).T))
