"""What moves a crowd that has no terminal density: the costs of a game, or the energy of a gradient flow."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import CostError, DensityError
from core.geometry.density import real_numbers
from core.setting_kinds import Number, Switch, check_fields
from core.transport.settings import Settings

_LARGEST = 1e100


def _coefficient(label: str, least: float = 0, is_optional: bool = False) -> Number:
    remedy = "a positive number" if least else "a number from 0 up"
    return Number(
        role="problem",
        label=label,
        type=float,
        least=least,
        most=_LARGEST,
        remedy=remedy,
        is_optional=is_optional,
    )


@dataclass(frozen=True)
class Coefficients:
    """The numbers of a gradient flow, in the mesh's units. Without a `duration` they stand for a game."""

    duration: float | None = _coefficient("The duration", 1 / _LARGEST, is_optional=True).default(None)
    diffusion: float = _coefficient("The diffusion").default(0.0)
    pressure: float = _coefficient("The pressure").default(0.0)

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def plans_ahead(self) -> bool:
        """Whether it is a game."""
        return self.duration is None


@dataclass(frozen=True)
class Crowd:
    """How a crowd makes for a goal. The numbers have no units, so they suit any mesh."""

    plans_ahead: bool = Switch(role="problem").default(True)
    """Whether it plays the game, or else walks downhill in a gradient flow."""
    hurry: float = Number(
        role="problem",
        label="The hurry",
        type=float,
        least=0.01,
        most=100,
        remedy="a number from 0.01 to 100, such as 1.5",
    ).default(1.5)
    """At 1, the farthest of the crowd would just arrive if nobody were in the way."""
    packing: float | None = Number(
        role="problem",
        label="The packing",
        type=float,
        least=1,
        most=1e6,
        remedy="a multiple of the initial peak, from 1 up",
        is_optional=True,
    ).default(1.5)
    """The capacity, as a multiple of the initial density's peak. With None there is no limit."""
    spreading: float = Number(
        role="problem",
        label="The spreading",
        type=float,
        least=0,
        most=1,
        remedy="a number from 0 to 1, such as 0.01",
    ).default(0.01)
    """Downhill: how far it stays spread round its goal, as a share of the way there."""

    def __post_init__(self) -> None:
        check_fields(self)

    def own_settings(self, settings: Settings) -> Settings:
        """Without those that the packing replaces, or that have no meaning downhill."""
        own = replace(settings, capacity=None)
        return own if self.plans_ahead else replace(own, theta=0.0)

    @property
    def of_problem(self) -> tuple[object, ...]:
        """The numbers that change the flow."""
        names = [each.name for each in fields(self) if each.name != "spreading" or not self.plans_ahead]
        return tuple(getattr(self, name) for name in names)


class Goal(NamedTuple):
    """What costs were made from."""

    crowd: Crowd
    paint: Floats

    @property
    def level(self) -> float:
        """The goal is where the paint reaches it."""
        return float(self.paint.max()) / 4


@dataclass(frozen=True, eq=False)
class Costs:
    """On the caller's vertices, and in the mesh's units."""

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
            if (wrong := used[~(np.abs(values[used]) < _LARGEST)]).size:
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
