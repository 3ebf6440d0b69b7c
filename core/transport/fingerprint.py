"""The hash that identifies a problem. A result is current only for a problem with the same fingerprint."""

import hashlib
import weakref
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.errors import DotsError
from core.geometry.density import checked_density
from core.geometry.surface import Surface
from core.transport.costs import Costs, Goal
from core.transport.obstacles import checked_obstacles
from core.transport.settings import Settings

_DROPPED_BITS = 26
"""Of the 52 in a density's proportions, so that the rounding of a common factor is no change."""


class Fingerprint(NamedTuple):
    """SHA-256 digests of everything that the exact solution depends on."""

    mesh: str
    obstacles: str
    settings: str
    """Those that pose the problem. tol, focus and the limits only say how it is solved."""
    ends: tuple[str, ...]
    """One for each density that is given. Without a reach only its proportions count.

    A barycentre has one more, for its weights, and a crowd has those of its costs or its goal.
    """

    @property
    def without_ends(self) -> "Fingerprint":
        """Problems that share it differ only in their densities, so one's solution can start the other."""
        return self._replace(ends=())


class Fingerprinter:
    """Fingerprints problems on one mesh. It hashes each array once, since the window asks at every change."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._known: dict[tuple[int, str], tuple[weakref.ref[Any], str]] = {}

    def __reduce__(self) -> tuple[type, tuple[Surface]]:
        return Fingerprinter, (self._surface,)

    @cached_property
    def mesh(self) -> str:
        return _of_values(self._surface.vertices) + _of_values(self._surface.triangles)

    def of(
        self,
        obstacles: ArrayLike | None,
        settings: Settings,
        *ends: ArrayLike,
        weights: Sequence[float] | None = None,
    ) -> Fingerprint:
        """With `weights`, which add up to 1, it is of the barycentre of `ends`."""
        of_end = self._of_density if settings.reach else self._of_proportions
        digests = tuple(self._once(of_end, end) for end in ends)
        posed = repr(settings.of_problem)
        if weights:
            posed, digests = f"{posed}, a barycentre of {len(weights)}", (*digests, _of_values(weights))
        return Fingerprint(self.mesh, self._once(self._of_obstacles, obstacles), posed, digests)

    def of_crowd(
        self, obstacles: ArrayLike | None, settings: Settings, initial: ArrayLike, aim: Costs | Goal
    ) -> Fingerprint:
        """A goal stands for the costs that are made from it, which take long to find."""
        if isinstance(aim, Costs) and aim.goal:
            aim = aim.goal
        if isinstance(aim, Goal):
            posed, settings = f"plans ahead: {aim.crowd.plans_ahead}", aim.crowd.own_settings(settings)
            more = [self._once(self._of_proportions, aim.paint), repr(aim.crowd.of_problem)]
        else:
            posed = repr(aim.coefficients)
            more = [self._once(_of_values, values) for values in (aim.final, aim.running)]
        plain = self.of(obstacles, settings, initial)
        return plain._replace(settings=f"{plain.settings}, {posed}", ends=(*plain.ends, *more))

    def _once(self, digest_of: Callable[[Any], str], values: ArrayLike | None) -> str:
        key = id(values), digest_of.__name__
        if (known := self._known.get(key)) and known[0]() is values:
            return known[1]
        try:
            found = digest_of(values)
        except DotsError:
            found = "refused"  # No solution has such values.
        if isinstance(values, np.ndarray):
            self._known[key] = weakref.ref(values), found
        return found

    def _of_obstacles(self, obstacles: ArrayLike | None) -> str:
        levels = checked_obstacles(obstacles, len(self._surface.vertices))
        return "" if levels is None else _of_values(levels)

    def _of_density(self, density: ArrayLike) -> str:
        return _of_values(checked_density(density, self._surface, "given"))

    def _of_proportions(self, density: ArrayLike) -> str:
        values = checked_density(density, self._surface, "given")
        bits = (values / (values.max() or 1) + 0.0).astype("<f8").view("<u8")
        return digest(((bits + 2 ** (_DROPPED_BITS - 1)) >> _DROPPED_BITS).data)


def digest(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _of_values(values: ArrayLike) -> str:
    return digest(np.ascontiguousarray(np.add(values, 0.0), "<f8").data)  # Adding 0 turns −0 into 0.
