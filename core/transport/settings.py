"""The settings of a solve.

Python's signatures, the command line, the window's panel and the project file are all made from `Settings`.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import wraps
from types import SimpleNamespace
from typing import Any, TypedDict, TypeVar, cast, get_args, get_type_hints

from core.setting_kinds import Number, OneOf, Setting, Switch, check_fields
from core.transport.quantities import PATH_LENGTH, RMS_SPEED, W2, WFR, Quantity

_Function = TypeVar("_Function", bound=Callable[..., Any])
_METHOD_TITLES = {"fast": "Fast", "socp": "SOCP"}


@dataclass(frozen=True)
class Settings:
    """The settings of a solve, which are also the keywords of `solve`."""

    steps: int = Number(
        role="problem",
        label="N (steps)",
        type=int,
        least=1,
        most=10**9,
        remedy="a whole number {}, such as 31",
        help="time steps",
        short_flag="-N",
        metavar="N",
        caption="N",
        tooltip="N, the number of time steps. More steps give a smoother flow, and cost time and memory in "
        "proportion. 3, 7, 15, 31, 47 … use the processor best.",
    ).default(31)
    tol: float = Number(
        role="effort",
        label="tol",
        type=float,
        least=1e-12,
        most=1,
        remedy="a number {}, such as 1e-4",
        help="the residual to reach",
        caption="tol",
        tooltip="The tolerance: how small the residuals must get. 1e-3 is quick and soft; 1e-4 is the "
        "paper's usual accuracy; 1e-5 is sharper, and takes about three times as long.",
    ).default(1e-4)
    theta: float = Number(
        role="problem",
        label="θ (theta)",
        type=float,
        least=0,
        most=1000,
        remedy="a number {}, such as 0.01",
        help="the congestion penalty",
        caption="θ",
        tooltip="θ, the price of crowding. 0 is plain optimal transport. From about 0.01 the mass spreads "
        "out rather than squeeze through narrow places, and the solve gets faster.",
    ).default(0.0)
    method: str = OneOf(
        role="problem",
        titles=_METHOD_TITLES,
        help="socp is the paper's Algorithm 1",
        caption="Method",
        tooltip="The method. Both solve the same problem. SOCP is the paper's Algorithm 1; Fast is several "
        "times quicker.",
    ).default("fast")
    """Either "fast", or "socp" for the paper's Algorithm 1."""
    max_iterations: int = Number(
        role="limit",
        label="The iteration limit",
        type=int,
        least=1,
        most=10**18,
        remedy="a whole number {}",
        metavar="COUNT",
    ).default(500_000)
    """The most iterations that one call may take."""
    time_limit: float | None = Number(
        role="limit",
        label="The time limit",
        type=float,
        least=1e-9,
        most=1e18,
        remedy="a number of seconds {}",
        is_optional=True,
        metavar="SECONDS",
    ).default(None)
    """The most seconds that one call may take."""
    focus: bool = Switch(
        role="effort",
        help="solve only where the mass goes",
        caption="Focus",
        tooltip="Solve only where the mass goes. A quick draft finds that region, and it grows if mass "
        "reaches its rim. The flow is the same, and on a large mesh it comes many times sooner.",
    ).default(True)
    sharp: bool = Switch(
        role="effort",
        help="move the mass along geodesics, for the true flow and distance in place of the discrete ones",
        caption="Sharp",
        tooltip="Move the mass along geodesics, which gives the true flow and the true W2. Without it you "
        "see the paper's discrete solution, in which narrow mass swells on its way.",
    ).default(True)
    reach: float | None = Number(
        role="problem",
        label="The reach",
        type=float,
        least=1e-100,
        most=1e100,
        remedy="a length {}, in the mesh's units",
        is_optional=True,
        help="the farthest that mass travels; the rest fades and grows, and each density keeps its mass",
        metavar="LENGTH",
        caption="Reach",
        tooltip="The reach. No mass travels farther than this, in the mesh's units: what is too far from "
        "its goal fades where it is, and grows where it is wanted. A long reach comes near to plain "
        "transport, and a short one to a cross-fade.",
    ).default(None)
    capacity: float | None = Number(
        role="problem",
        label="The capacity",
        type=float,
        least=1e-200,
        most=1e200,
        remedy="a density {}, in mass per unit area",
        is_optional=True,
        help="the highest density allowed, in mass per unit area; without a reach the whole mass is 1",
        metavar="DENSITY",
        caption="Capacity",
        tooltip="The highest density allowed, in the units of the colour bar. Mass then queues at a door, "
        "and does not shrink to a line. It cannot be under the peak of the initial or the terminal density.",
    ).default(None)

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def distance(self) -> Quantity:
        """Internal: what √(∫∫ ρ |v|²) is between two given ends. Only θ lets the speed change with time."""
        return RMS_SPEED if self.theta else PATH_LENGTH if self.capacity else WFR if self.reach else W2

    @property
    def of_problem(self) -> dict[str, Any]:
        """Internal: the settings that affect the exact solution, by name."""
        return {name: getattr(self, name) for name in names_of("problem")}

    def without(self, *names: str) -> "Settings":
        """Internal: a copy in which these have no effect."""
        off: dict[str, Any] = vars(Settings) | {"focus": False, "sharp": False}
        return replace(self, **{name: off[name] for name in names})

    def without_limits(self) -> "Settings":
        """Internal: a copy with the default iteration limit and no time limit."""
        return self.without(*names_of("limit"))


class _Limits(TypedDict, total=False):
    """Type checkers cannot derive keywords from a dataclass, so these classes repeat them."""

    max_iterations: int
    time_limit: float | None


class GradientFlowKeywords(_Limits, total=False):
    capacity: float | None


class EmbeddingKeywords(_Limits, total=False):
    focus: bool
    reach: float | None


class GameKeywords(GradientFlowKeywords, EmbeddingKeywords, total=False): ...


class KeywordSettings(GameKeywords, total=False):
    """The settings after `method`."""

    sharp: bool


class AllSettings(KeywordSettings, total=False):
    steps: int
    tol: float
    theta: float
    method: str


SETTINGS: dict[str, Setting] = {field.name: field.metadata["setting"] for field in fields(Settings)}
UNUSED_BY_AN_EMBEDDING = "theta", "capacity", "sharp"


def names_of(*roles: str) -> list[str]:
    return [name for name, setting in SETTINGS.items() if setting.role in roles]


def describe_unused(settings: Settings, unused: Iterable[str], what: str) -> str:
    """A warning if settings that were kept with a project would change the result, and `what` lacks them."""
    own = settings.without(*unused).of_problem
    names = [SETTINGS[name].caption for name, value in settings.of_problem.items() if value != own[name]]
    return f"{what} has no use for the project's {' and '.join(names)}, and goes without." if names else ""


def takes_settings(function: _Function) -> _Function:
    """Replace `**keywords: Unpack[…]` by its settings: `help` lists them, and no other is taken."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    # Only this annotation is evaluated, since the others may name classes that are not imported yet.
    only_the_rest = SimpleNamespace(__annotations__={"rest": rest.annotation})
    allowed = get_args(get_type_hints(only_the_rest, function.__globals__)["rest"])[0].__optional_keys__
    keywords = [
        each.replace(kind=each.KEYWORD_ONLY)
        for each in inspect.signature(Settings).parameters.values()
        if each.name in allowed
    ]

    @wraps(function)
    def call(*arguments: Any, **given: Any) -> Any:
        if stray := given.keys() - allowed - signature.parameters.keys():
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {min(stray)!r}")
        return function(*arguments, **given)

    vars(call)["__signature__"] = signature.replace(parameters=[*named, *keywords])
    return cast(_Function, call)
