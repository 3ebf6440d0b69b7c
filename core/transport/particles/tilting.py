"""Between points that are spread evenly on a triangle, and points that are spread like a linear density.

The fluxes carry only each triangle's total mass. But a density ρ is linear there, which matters to a short
move. The flow dλⱼ/ds = λⱼ (ρⱼ − ρ(λ)) / 3ρₛ(λ) turns the one spread into the other, where ρₛ goes linearly
from the mean to ρ. It stays in the triangle, and its paths are λⱼ exp(τρⱼ), so only τ has to be integrated.
"""

import numpy as np

from core.arrays import Floats
from core.geometry.paths.places import Places
from core.geometry.surface import Surface

_STEPS, _ITERATIONS_BACK = 2, 30


def tilted(surface: Surface, density: Floats, places: Places, shares: Floats) -> Places:
    """Even places as they lie in a density with these shares of this one's slopes."""
    values, weights = 1 + shares * (_over_the_mean(surface, density, places) - 1), places.weights.T
    return Places(places.triangles, _moved(weights, _tau(weights, values) * values).T.copy())


def left_to_growth(surface: Surface, density: Floats, places: Places, shares: Floats) -> Floats:
    """The factors on the masses of partly `tilted` places that make up for the rest of the slopes."""
    values = (_over_the_mean(surface, density, places) * places.weights.T).sum(axis=0)
    return values / (1 + shares * (values - 1) + 1e-300)


def untilted(surface: Surface, density: Floats, places: Places) -> Places:
    """The inverse of `tilted`, for the whole slopes."""
    values, weights = _over_the_mean(surface, density, places), places.weights.T
    for _ in range(_ITERATIONS_BACK):
        weights = _moved(places.weights.T, -_tau(weights, values) * values)
    return Places(places.triangles, weights.T.copy())


def _over_the_mean(surface: Surface, density: Floats, places: Places) -> Floats:
    """(3, count): the density at the corners."""
    values = density[surface.triangles[places.triangles].T]
    means = values.mean(axis=0)
    return np.divide(values, means, out=np.ones_like(values), where=means > 0)


def _moved(weights: Floats, exponents: Floats) -> Floats:
    shares = weights * np.exp(exponents)
    return shares / shares.sum(axis=0)


def _tau(weights: Floats, values: Floats) -> Floats:
    """At s = 1, by the midpoint rule."""

    def rate(s: float, tau: Floats | float) -> Floats:
        return 1 / (3 * (1 - s + s * (_moved(weights, tau * values) * values).sum(axis=0)))

    tau, step = np.zeros(weights.shape[1]), 1 / _STEPS
    for s in step * np.arange(_STEPS):
        tau += step * rate(s + step / 2, tau + step / 2 * rate(s, tau))
    return tau
