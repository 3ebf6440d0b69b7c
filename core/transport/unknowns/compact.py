"""Variables in under a fifth of the memory: φ and ρ, from which the KKT system gives the other three."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.arrays import Floats
from core.geometry.operators import face_mean, gradient_weights
from core.transport.ground.domain import Domain
from core.transport.unknowns.variables import Variables, centred_in_time


@dataclass(frozen=True, eq=False)
class CompactVariables:
    """φ and ρ, read like `Variables`.

    A, B and m are derived, and are not the solver's: they make η_D and η_S zero, at a cost to η_P and η_proj.
    """

    phi: Floats
    rho: Floats
    domain: Domain
    theta: float
    """As in the settings."""

    def __iter__(self) -> Iterator[Floats]:
        return (getattr(self, name) for name in Variables._fields)

    @property
    def A(self) -> Floats:
        """A_t φ − θρ."""
        steps = self.phi.shape[1] - 1
        A = steps * np.diff(np.pad(self.phi, ((0, 0), (0, self.rho.shape[1] - steps))))
        A[:, :steps] -= self.domain.congestion(self.theta) * self.rho[:, :steps]
        return A

    @property
    def B(self) -> Floats:
        """A_s φ."""
        return _gradient(self)

    @property
    def m(self) -> Floats:
        """(L_s L_t* ρ) B."""
        centred = centred_in_time(self.rho, self.phi.shape[1] - 1)
        return (face_mean(self.domain.unit).astype(self.rho.dtype) @ centred)[:, None] * self.B


@lru_cache(maxsize=1)
def _gradient(variables: CompactVariables) -> Floats:
    """Playback asks for one segment's at every frame."""
    domain, phi = variables.domain, variables.phi
    a, b, c = (gradient_weights(domain.unit).T / domain.slowness).astype(phi.dtype)[..., None]
    first, second, third = (phi[corner] for corner in domain.unit.triangles.T)
    return np.stack([a * (second - first), b * (second - first) + c * (third - first)], axis=1)
