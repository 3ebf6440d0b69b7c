"""The mean of many densities, as the reference of their embedding."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from core.arrays import Array, Floats
from core.errors import DensityError, prefixed
from core.transport.ground.balance import is_unbalanced, piece_masses
from core.transport.ground.domain import Domain
from core.transport.ground.obstacles import NEARLY_ALL, shares_under_walls
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import Settings
from core.values.density import by_ordinal


def mean_density(ground: Domain, settings: Settings, densities: Sequence[Floats]) -> Floats:
    """Without a reach, each counts with mass 1. Those that cannot be solved stay out, and spoil no other."""
    walled = zip(densities, shares_under_walls(ground.surface, ground.obstacles, densities), strict=True)
    usable = [each for each, share in walled if each.any() and share <= NEARLY_ALL]
    if len(usable) < 2:
        raise DensityError("Fewer than two densities have mass outside the walls; give two that do.")
    # In a fixed order, so that the rounding, and with it the journal, does not depend on the caller's.
    usable.sort(key=lambda each: ground.fingerprinter.of(ground.obstacles, settings, each).ends)
    if settings.reach:
        return sum((each / len(usable) for each in usable), np.zeros_like(usable[0]))
    if len(agreeing := _most_that_agree(ground, usable, settings.tol)) < 2:
        named = (each for each in by_ordinal(densities).items() if id(each[1]) in map(id, usable))
        (first, initial), (second, terminal) = islice(named, 2)
        with prefixed(f"From the {first} density to the {second}"):
            TransportProblem.of(ground, initial, terminal, settings).checked()
    areas, mean = ground.open_areas / ground.scale**2, np.zeros_like(usable[0])
    for density in agreeing:
        scaled = density / density.max()
        mean += scaled / (scaled @ areas)
    return mean / mean.max()


def _most_that_agree(ground: Domain, densities: Sequence[Floats], tol: float) -> list[Floats]:
    """The largest set that gives each separate piece of the ground the same share of the mass."""
    masses = np.array([piece_masses(ground.unit, each[ground.vertex_ids] / each.max()) for each in densities])
    best: Array = np.zeros(len(masses), bool)
    for own in masses:
        agrees = np.asarray(~is_unbalanced(np.array(np.broadcast_arrays(masses, own)), tol).any(axis=1))
        if 2 * (best := max(best, agrees, key=np.count_nonzero)).sum() > len(masses):
            break
    return [each for each, is_kept in zip(densities, best, strict=True) if is_kept]
