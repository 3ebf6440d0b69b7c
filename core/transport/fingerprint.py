"""The identity of a problem. A result is current only for a problem with the same fingerprint."""

import hashlib
import weakref
from collections.abc import Callable
from functools import wraps
from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats
from core.geometry.surface import Surface
from core.transport.settings import Settings

_DROPPED_BITS = 20
"""Of the 52 in a density's values, so that the rounding of a common factor does not count as a change."""


class Fingerprint(NamedTuple):
    """SHA-256 digests of everything that the exact solution depends on."""

    mesh: str
    obstacles: str
    settings: str
    """Those that pose the problem. tol, focus and the limits only say how it is solved."""
    ends: tuple[str, ...]
    """One for each density that is given. Without a reach only its proportions count."""

    @classmethod
    def of(
        cls, surface: Surface, obstacles: Floats | None, settings: Settings, *ends: Floats
    ) -> "Fingerprint":
        return cls(
            _of_values(surface.vertices) + _of_values(surface.triangles),
            "" if obstacles is None else _of_values(obstacles),
            repr(settings.of_problem),
            tuple(map(_of_values if settings.reach else _of_proportions, ends)),
        )

    @property
    def without_ends(self) -> "Fingerprint":
        """Problems that share it differ only in their densities, so one's solution can start the other."""
        return self._replace(ends=())


def digest(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _once_an_array(function: Callable[[Array], str]) -> Callable[[Array], str]:
    """The window asks about every keyframe at every frame. Meshes and layers are never changed in place."""
    known: dict[int, str] = {}

    @wraps(function)
    def remembered(values: Array) -> str:
        if (found := known.get(id(values))) is None:
            found = known[id(values)] = function(values)
            weakref.finalize(values, known.pop, id(values), None).atexit = False
        return found

    return remembered


@_once_an_array
def _of_values(values: Array) -> str:
    return digest(np.ascontiguousarray(values + 0.0, "<f8").data)  # Adding 0 turns −0 into 0.


@_once_an_array
def _of_proportions(density: Floats) -> str:
    shares = np.ascontiguousarray(density + 0.0, "<f8") / (float(density.max()) or 1)
    return digest(((shares.view("<u8") + 2 ** (_DROPPED_BITS - 1)) >> _DROPPED_BITS).data)
