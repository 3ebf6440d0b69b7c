"""What a kind of project must say. The defaults suit one flow from the initial to the terminal density."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from core.arrays import Floats
from core.errors import SettingsError
from core.transport.ground.domain import Domain
from core.transport.ground.fingerprint import Fingerprint, Fingerprinter
from core.transport.problem import Problem
from core.transport.settings import Settings
from dots_viewer.model.layers import ENDS, INITIAL, OBSTACLES, TERMINAL, Layer, Layers

KINDS: dict[str, type[Kind]] = {}
"""Each by its `name`, once its module is imported. `known.py` imports them all."""


class Choice(NamedTuple):
    """An entry of the window's list of problems."""

    number: int
    """Its place there."""
    title: str
    tooltip: str
    has_keyframes: bool = False
    """Whether it takes any number of densities. The others take two at most."""
    is_offered: bool = True
    """Otherwise it is listed only for a project that came with it."""


class Role(NamedTuple):
    """What a kind calls one of its densities."""

    label: str
    """In a legend."""
    title: str
    """Where it is chosen for painting."""
    noun: str
    purpose: str


class Hints(NamedTuple):
    """What the window says."""

    unsolved: str = "the blue mass flow to the orange"
    solving: str = "Solving. The flow plays as soon as there is one, and sharpens as the residuals fall."
    playing: str = ""
    uncertain: str = "Reached tol; the distance is uncertain"
    can_go_on: bool = True
    """Whether another solve can mend an uncertain result."""


class Inputs(NamedTuple):
    """What poses the problem of one segment."""

    ends: Sequence[Floats]
    layers: Layers
    settings: Settings
    parameters: Mapping[str, Any] = {}
    """If it is read from a file: the `Problem.parameters` that were stored."""


Posing = tuple["Kind", list[Floats], Layers]
"""A kind, with the keyframes and the maps that pose some problems."""

END_ROLES = {
    INITIAL: Role("initial", "Initial", "the initial density", "where the mass starts"),
    TERMINAL: Role("terminal", "Terminal", "the terminal density", "where the mass ends"),
}


@dataclass(frozen=True)
class Kind(ABC):
    """The kind of a project, with its parameters. Its methods are internal."""

    name: ClassVar[str]
    """In a project file, beside its fields."""
    choices: ClassVar[tuple[Choice, ...]]
    end_names: ClassVar[Mapping[float, str]] = {}
    """Of times that are results in themselves. The view rests on the last, and draws no particles there."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            KINDS[cls.name] = cls

    @property
    @abstractmethod
    def problem_type(self) -> type[Problem]: ...

    @abstractmethod
    def problem_of(self, segment: Inputs, ground: Domain) -> Problem:
        """It is not yet checked."""

    @classmethod
    @abstractmethod
    def of_problems(cls, problems: Sequence[Problem], is_loop: bool) -> Posing | None:
        """None if they are of another kind."""

    @classmethod
    def chosen(
        cls, choice: Choice, keyframes: Sequence[Floats], last: Self | None
    ) -> tuple[Kind, list[Floats]]:
        """What a painting becomes by this choice. `last` is this kind as the document last had it."""
        return last or cls(), [keyframes[0], keyframes[-1]]

    @property
    def noun(self) -> str:
        return self.name

    @property
    def hints(self) -> Hints:
        return Hints()

    @property
    def unused_settings(self) -> tuple[str, ...]:
        """A project keeps them for its other kinds, and the window hides them."""
        return self.problem_type.unused_settings

    @property
    def description(self) -> dict[str, Any]:
        """For `dots-viewer info`."""
        return {}

    def worded(self, text: str) -> str:
        """A text about keyframes, with this kind's word for them."""
        return text

    def choice(self, count: int) -> Choice:
        """`count` is the number of keyframes, here and below."""
        return self.choices[0]

    def check(self, count: int) -> None:
        """Raise a `SettingsError` if it cannot have so many."""
        if count > len(ENDS):
            raise SettingsError(
                f"A {self.noun} has one start and one end, and cannot have {count:,} keyframes."
            )

    def rearranged(self, order: Sequence[int | None]) -> Self | None:
        """For these of its keyframes, with None for a new one. None if it cannot have them."""
        return self if len(order) == len(ENDS) else None

    def roles(self, count: int) -> dict[Layer, Role]:
        """Of the densities that count."""
        return END_ROLES

    def segment_ends(self, count: int) -> list[tuple[Layer, ...]]:
        """The densities of each segment of the flow."""
        return [tuple(self.roles(count))]

    def neighbours(self, index: int, count: int) -> tuple[int | None, int | None]:
        """The keyframes before and after this one."""
        before, after = (
            each if 0 <= each < len(self.roles(count)) else None for each in (index - 1, index + 1)
        )
        return before, after

    def companions(self, index: int, count: int) -> dict[str, list[int]]:
        """The keyframes that show in blue and in orange beside this one, by their names in the legend."""
        sides = zip(("previous", "next"), self.neighbours(index, count), strict=True)
        return {name: [] if each is None else [each] for name, each in sides}

    def outlined(self, ends: Sequence[Floats], time: float) -> tuple[Sequence[Floats], Sequence[Floats]]:
        """Of the playing segment's densities: those that are outlined in blue, and in orange."""
        return ends[:1], ends[1:]

    def outline_level(self, end: Layer, density: Floats) -> float | None:
        """For the blue or the orange outline. With None it goes round the bulk of the density."""
        return None

    def pose(self, segments: Sequence[Inputs], ground: Domain) -> list[Problem]:
        """The checked problem of each segment."""
        return [self.problem_of(each, ground).checked() for each in segments]

    def fingerprint(self, segment: Inputs, maker: Fingerprinter) -> Fingerprint:
        """That of `problem_of`, without the time that posing takes."""
        return maker.of(segment.layers.get(OBSTACLES), segment.settings, *segment.ends)
