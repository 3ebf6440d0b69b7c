"""The costs of a mean-field game, or the energy of a gradient flow, which replace a terminal density."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import CostError, DensityError
from core.geometry.density import real_numbers
from core.transport.crowd_settings import LARGEST, Coefficients, Crowd


class Goal(NamedTuple):
    """The painted goal and the `Crowd` parameters from which `Costs` were made."""

    crowd: Crowd
    paint: Floats

    @property
    def level(self) -> float:
        """The goal is where the paint reaches it."""
        return float(self.paint.max()) / 4


@dataclass(frozen=True, eq=False)
class Costs:
    """A crowd's cost fields and coefficients, on the caller's vertices and in the mesh's units."""

    final: Floats
    """The terminal cost of a game, or the potential of a gradient flow."""
    running: Floats
    coefficients: Coefficients
    goal: Goal | None = None

    @classmethod
    def of(
        cls, count: int, final: ArrayLike | None, running: ArrayLike | None, coefficients: Coefficients
    ) -> "Costs":
        """For a mesh of `count` vertices. None costs nothing."""
        final_name, running_name = cost_names(coefficients)
        return cls(_checked(final, count, final_name), _checked(running, count, running_name), coefficients)

    def require_numbers(self, used: np.ndarray, can_grow: bool) -> None:
        """At the vertices `used`. Under a wall, a cost is never read."""
        for name, values in zip(cost_names(self.coefficients), (self.final, self.running), strict=True):
            if (wrong := used[~(np.abs(values[used]) < LARGEST)]).size:
                raise CostError(
                    f"The {name} is {values[wrong[0]]:g} at vertex {wrong[0]}; give a finite number, or put "
                    "a wall there."
                )
            if can_grow and (least := values[used].min()) < 0:
                raise CostError(
                    f"The {name} falls to {least:.4g}, and with a reach a reward could make mass grow "
                    "without bound; give costs from 0 up, or no reach."
                )


def cost_names(coefficients: Coefficients) -> tuple[str, str]:
    """What to call `Costs.final` and `Costs.running`."""
    return "terminal cost" if coefficients.plans_ahead else "potential", "running cost"


def _checked(values: ArrayLike | None, count: int, name: str) -> Floats:
    if values is None:
        return np.zeros(count)
    try:
        numbers = real_numbers(values)
    except DensityError as error:
        raise CostError(f"The {name} {error}".replace("read_density", "read_map")) from error.__cause__
    if numbers.shape not in ((), (count,), (count, 1)):
        raise CostError(
            f"The {name} has the shape {numbers.shape}, and the mesh {count} vertices; give one for each."
        )
    return np.zeros(count) + numbers.ravel()
