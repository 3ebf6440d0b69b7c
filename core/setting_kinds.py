"""The kinds of setting. Each says which values are valid, and how the command line and the window ask."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from math import inf
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

from core.errors import SettingsError

_Value = TypeVar("_Value")


def is_within(value: object, least: float, most: float) -> bool:
    """Whether it is a number in this range. A Python integer may be too large for a float."""
    return isinstance(value, Real) and least <= (value if isinstance(value, int) else float(value)) <= most


@dataclass(frozen=True, kw_only=True)
class Setting:
    role: Literal["problem", "effort", "limit"]
    """A result for another "problem" is out of date. "effort" says how hard to work on the same problem.
    A "limit" belongs to one run, and is not kept with its result."""
    help: str = ""
    """For the command line, which adds the default."""
    short_flag: str = ""
    metavar: str | None = None
    caption: str = ""
    """In the window, which shows only the settings that have one."""
    tooltip: str = ""

    def checked(self, name: str, value: Any) -> Any:
        """The value as a plain Python one, or a `SettingsError`."""
        raise NotImplementedError

    def default(self, value: _Value) -> _Value:
        """A field of a dataclass that carries this description."""
        return field(default=value, metadata={"setting": self})


@dataclass(frozen=True, kw_only=True)
class Number(Setting):
    label: str
    """What an error calls it."""
    type: type[int] | type[float]
    least: float
    most: float
    remedy: str
    """What an error asks for. The range takes the place of {}."""
    is_optional: bool = False
    """Then None and infinity both mean that there is none."""

    def checked(self, name: str, value: Any) -> float | None:
        is_number = isinstance(value, Integral if self.type is int else Real) and not isinstance(value, bool)
        if self.is_optional and (value is None or (is_number and value == inf)):
            return None
        if not (is_number and is_within(value, self.least, self.most)):
            ends = (f"{end:,}" if self.type is int else f"{end:g}" for end in (self.least, self.most))
            remedy = self.remedy.format("from {} to {}".format(*ends))
            raise SettingsError(f"{self.label} is {reprlib.repr(value)}; give {remedy}.")
        return self.type(value)


@dataclass(frozen=True, kw_only=True)
class OneOf(Setting):
    titles: Mapping[str, str]
    """Each value, and what the window calls it."""

    def checked(self, name: str, value: Any) -> str:
        if not (isinstance(value, str) and value in self.titles):
            choices = " or ".join(self.titles)
            raise SettingsError(f"There is no {name} {reprlib.repr(value)}; choose {choices}.")
        return value


@dataclass(frozen=True, kw_only=True)
class Switch(Setting):
    def checked(self, name: str, value: Any) -> bool:
        if getattr(value, "ndim", 0) or value not in (True, False):
            raise SettingsError(f"{name} is {reprlib.repr(value)}; give True or False.")
        return bool(value)


def check_fields(owner: Any) -> None:
    """For a frozen dataclass whose fields are all made by `Setting.default`."""
    for each in fields(owner):
        value = each.metadata["setting"].checked(each.name, getattr(owner, each.name))
        object.__setattr__(owner, each.name, value)
