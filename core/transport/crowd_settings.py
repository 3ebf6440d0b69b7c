"""The parameters of a game or a gradient flow. Like `Settings`, they load without NumPy."""

from dataclasses import dataclass

from core.setting_kinds import Number, Switch, check_fields

LARGEST = 1e100


def _coefficient(label: str, least: float = 0) -> Number:
    return Number(role="problem", label=label, type=float, least=least, most=LARGEST, remedy="a number {}")


@dataclass(frozen=True)
class Coefficients:
    """The coefficients of a gradient flow, in the mesh's units."""

    duration: float = _coefficient("The duration", 1 / LARGEST).default(1.0)
    diffusion: float = _coefficient("The diffusion").default(0.0)
    pressure: float = _coefficient("The pressure").default(0.0)

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True)
class Crowd:
    """The parameters of a crowd that moves towards a goal. They are dimensionless, so they suit any mesh."""

    plans_ahead: bool = Switch(role="problem").default(True)
    """Whether it plays the game, or else walks downhill in a gradient flow."""
    hurry: float = Number(
        role="problem",
        label="The hurry",
        type=float,
        least=0.01,
        most=100,
        remedy="a number {}, such as 1.5",
    ).default(1.5)
    """At 1, the farthest of the crowd would just arrive if nobody were in the way."""
    packing: float | None = Number(
        role="problem",
        label="The packing",
        type=float,
        least=1,
        most=1e6,
        remedy="a multiple of the initial peak {}",
        is_optional=True,
    ).default(1.5)
    """The capacity, as a multiple of the initial density's peak. With None there is no limit."""
    spreading: float = Number(
        role="problem",
        label="The spreading",
        type=float,
        least=0,
        most=1,
        remedy="a number {}, such as 0.01",
    ).default(0.01)
    """Downhill: how far it stays spread round its goal, as a share of the way there."""

    def __post_init__(self) -> None:
        check_fields(self)
