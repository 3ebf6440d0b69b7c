"""The hash that identifies a problem. A result is current only for a problem with the same fingerprint."""

import hashlib
import weakref
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.errors import DotsError
from core.geometry.surface import Surface
from core.transport.ground.obstacles import checked_obstacles
from core.transport.settings import Settings
from core.values.density import checked_density

_DROPPED_BITS = 26
"""Of the 52 in a density's proportions, so that the rounding of a common factor is no change."""


class Fingerprint(NamedTuple):
    """SHA-256 digests of everything that the exact solution depends on."""

    mesh: str
    obstacles: str
    settings: str
    """Those that pose the problem. tol, focus and the limits only say how it is solved."""
    ends: tuple[str, ...]
    """One for each density that is given, and for other data that an edit can change a little.

    Without a reach only a density's proportions count.
    """

    @property
    def without_ends(self) -> "Fingerprint":
        """Problems that share it differ only in their densities, so one's solution can start the other."""
        return self._replace(ends=())

    def of_kind(self, kind: str, *data: str) -> "Fingerprint":
        """With the name of another kind than plain transport, and the digests of its own data."""
        return self._replace(settings=f"{self.settings}, {kind}", ends=(*self.ends, *data))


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

    def of(self, obstacles: ArrayLike | None, settings: Settings, *ends: ArrayLike) -> Fingerprint:
        of_end = self._of_density if settings.reach else self._of_proportions
        digests = tuple(self._once(of_end, end) for end in ends)
        return Fingerprint(
            self.mesh, self._once(self._of_obstacles, obstacles), repr(settings.of_problem), digests
        )

    def of_values(self, values: ArrayLike) -> str:
        return self._once(_of_values, values)

    def of_proportions(self, density: ArrayLike) -> str:
        return self._once(self._of_proportions, density)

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
