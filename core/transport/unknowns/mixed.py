"""The variables of a barycentre's legs, read as those of one flow: all the legs at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.geometry.operators import face_mean
from core.transport.ground.domain import Domain
from core.transport.unknowns.compact import CompactVariables
from core.transport.unknowns.variables import Variables


@dataclass(frozen=True, eq=False)
class MixedVariables:
    """The variables of a barycentre's legs, combined into those of one flow.

    ρ is the weighted sum of the legs'. φ and B are their means over the mass that is at each place.
    """

    legs: tuple[Variables | CompactVariables, ...]
    weights: tuple[float, ...]
    domain: Domain

    @cached_property
    def rho(self) -> Floats:
        return self._densities[:, :-1]

    @cached_property
    def end(self) -> Floats:
        return self._densities[:, -1]

    @cached_property
    def phi(self) -> Floats:
        total = sum(self._shares(weight, leg) * leg.phi for weight, leg in self._weighted)
        return np.asarray(total / sum(self._shares(*each) for each in self._weighted))

    @cached_property
    def B(self) -> Floats:
        to_faces, total, mass = face_mean(self.domain.unit).astype(self.rho.dtype), 0.0, 0.0
        for weight, leg in self._weighted:
            shares = (to_faces @ self._shares(weight, leg))[:, None]
            total, mass = total + shares * leg.B, mass + shares
        return np.asarray(total / mass)

    @cached_property
    def _densities(self) -> Floats:
        return np.asarray(sum(weight * leg.rho for weight, leg in self._weighted))

    @property
    def _weighted(self) -> list[tuple[float, Variables | CompactVariables]]:
        return [each for each in zip(self.weights, self.legs, strict=True) if each[0]]

    @staticmethod
    def _shares(weight: float, leg: Variables | CompactVariables) -> Floats:
        """(V, N + 1), at the times of φ. Where there is no mass, the weights alone count."""
        held = np.fmax(leg.rho, 0)
        return weight * (held + np.pad(held[:, :-1], ((0, 0), (1, 0))) + 1e-3 * held.mean()) + 1e-30


def legs_of(
    variables: Variables | CompactVariables | MixedVariables,
) -> tuple[Variables | CompactVariables, ...]:
    return variables.legs if isinstance(variables, MixedVariables) else (variables,)
