"""The export options of a picture, a figure or a movie."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from core.errors import OutputError, SettingsError
from core.setting_kinds import is_within
from dots_viewer.model.view.view_names import checked_view

if TYPE_CHECKING:
    from dots_viewer.model.flow import Flow

MOVIE_SUFFIXES = ".mp4", ".webm", ".gif"
PAGE_SUFFIXES = ".html", ".htm"
FIGURE_SUFFIXES = ".png", ".pdf"
TABLE_SUFFIXES = ".csv", ".npy", ".png", ".pdf", ".svg"
EMBEDDING_SUFFIXES = ".npz", ".csv", ".png", ".pdf", ".svg"
PLAN_SUFFIXES = ".npz", ".csv"
FLOW_TABLE_SUFFIXES = ".csv", ".png", ".pdf", ".svg"
RESIDUAL_SUFFIXES = ".png", ".svg", ".pdf", ".csv"
SMALLEST_SIDE, LARGEST_MOVIE_SIDE, LARGEST_PICTURE_SIDE = 16, 4096, 16384
MOST_PANELS, _MOST_USUAL_PANELS = 100, 18
MOST_ALONG_A_SIDE = 12
_LONGEST_ROW, _LONGEST_ROW_OF_VIEWS = 6, 7
_FASTEST_GIF = 50


def require_suffix(path: Path, suffixes: tuple[str, ...], what: str) -> str:
    if path.suffix.lower() not in suffixes:
        raise OutputError(
            f"{path}: {what} cannot be written in this format. End the name in {', '.join(suffixes)}."
        )
    return path.suffix.lower()


def is_folder_of_frames(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).endswith(("/", os.sep)) or not Path(path).suffix


def _require(label: str, value: object, low: float, high: float, kind: type = Real) -> None:
    if not (isinstance(value, kind) and is_within(value, low, high)):
        number = "a whole number" if kind is Integral else "a number"
        raise SettingsError(f"{label} is {value!r}; give {number} from {low:g} to {high:g}.")


def _require_size(size: tuple[int, int], largest: int) -> None:
    if not isinstance(size, tuple | list) or len(size) != 2:
        raise SettingsError(f"The size is {size!r}; give a width and a height in pixels.")
    for label, side in zip(("The width", "The height"), size, strict=True):
        _require(label, side, SMALLEST_SIDE, largest, Integral)


@dataclass(frozen=True)
class PictureOptions:
    size: tuple[int, int] = (1920, 1080)
    time: float | None = None
    """None shows what the project shows."""
    transparent: bool = False

    def __post_init__(self) -> None:
        _require_size(self.size, LARGEST_PICTURE_SIDE)
        if self.time is not None:
            _require("The time", self.time, 0, 1)


@dataclass(frozen=True)
class FigureOptions:
    size: tuple[int, int] | None = None
    """Of the whole figure. None makes it 2400 pixels wide, and as high as its panels need."""
    panels: int = 6
    columns: int | None = None
    """None puts up to six panels in one strip."""
    transparent: bool = False
    views: Sequence[str] = ()
    """Named views, each in rows of its own. With none, the project's camera is used."""
    time: float | None = None
    """One time in place of the evenly spaced ones. The views then stand side by side."""
    barycentres: int | None = None
    """For a blend of three or four densities: a triangle or a square of blends, with so many along a side."""

    def __post_init__(self) -> None:
        if self.barycentres is not None:
            _require(
                "The number of barycentres along a side", self.barycentres, 2, MOST_ALONG_A_SIDE, Integral
            )
        _require("The number of panels", self.panels, 2, MOST_PANELS, Integral)
        if not isinstance(self.views, str | list | tuple):
            raise SettingsError(f"The views are {self.views!r}; give a list of names.")
        views = [self.views] if isinstance(self.views, str) else self.views
        object.__setattr__(self, "views", tuple(dict.fromkeys(map(checked_view, views))))
        if self.time is not None:
            _require("The time", self.time, 0, 1)
        if self.columns is not None:
            _require("The number of columns", self.columns, 1, MOST_PANELS, Integral)
        if self.size is not None:
            _require_size(self.size, LARGEST_PICTURE_SIDE)

    @classmethod
    def of(cls, flow: "Flow", **given: Any) -> "FigureOptions":
        """By default a short sequence shows each keyframe, and the middle of each segment."""
        if given.get("time") is not None and "panels" in given:
            raise SettingsError("A figure shows one time, or a number of panels; give only one of the two.")
        of_times = [name for name in ("panels", "columns", "time") if given.get(name) is not None]
        if given.get("barycentres") is not None and of_times:
            raise SettingsError(f"A figure of barycentres has a layout of its own; leave out {of_times[0]}.")
        panels = 2 * len(flow.segments) + (not flow.is_loop)
        if flow.painting.is_sequence:
            given.setdefault("panels", min(panels, _MOST_USUAL_PANELS))
        return cls(**given)

    @property
    def grid(self) -> tuple[int, int]:
        """Rows and columns."""
        views = max(len(self.views), 1)
        count, blocks = (self.panels, views) if self.time is None else (views, 1)
        usual = math.ceil(count / math.ceil(count / (_LONGEST_ROW if views == 1 else _LONGEST_ROW_OF_VIEWS)))
        columns = min(self.columns or usual, count)
        return blocks * math.ceil(count / columns), columns


@dataclass(frozen=True)
class MovieOptions:
    size: tuple[int, int] = (1280, 720)
    duration: float = 4.0
    """Seconds from t = 0 to t = 1."""
    fps: int = 30
    hold: float = 0.5
    """Seconds of rest at each end."""
    bounce: bool = False
    turn: float = 0.0
    """Degrees that the camera goes round over the whole movie."""
    unfold: bool = False
    """Whether the mesh turns into its other shape while the mass flows."""
    tour: bool = False
    """For a blend: whether the weights go round the pad, in place of the time. Each frame is solved."""

    def __post_init__(self) -> None:
        _require_size(self.size, LARGEST_MOVIE_SIDE)
        _require("The duration", self.duration, 0.05, 3600)
        _require("The frame rate", self.fps, 1, 240, Integral)
        _require("The hold", self.hold, 0, 600)
        _require("The turn", self.turn, -3600, 3600)

    def check_for(self, suffix: str) -> None:
        width, height = self.size
        if suffix == ".mp4" and (width % 2 or height % 2):
            even = f"{width + width % 2}x{height + height % 2}"
            raise SettingsError(f"H.264 needs even sides, and {width}x{height} has an odd one; use {even}.")
        if suffix == ".gif" and self.fps > _FASTEST_GIF:
            raise SettingsError(
                f"Browsers slow a GIF of {self.fps} frames a second; give from 1 to {_FASTEST_GIF}."
            )

    @classmethod
    def of(cls, flow: "Flow", **given: Any) -> "MovieOptions":
        """By default it lasts as long as in the window, and a loop does not rest."""
        is_tour = bool(given.get("tour"))
        stretch = (len(flow.painting.keyframes) + 1) ** 0.5 if is_tour else flow.stretch
        given.setdefault("duration", round(cls.duration * stretch, 1))
        given.setdefault("hold", 0.0 if flow.is_loop or is_tour else cls.hold)
        return cls(**given)

    def times(self, is_loop: bool) -> list[float]:
        """The t of every frame. A loop or a tour leaves out t = 1, which its first frame shows."""
        moving, resting = max(round(self.duration * self.fps), 2), round(self.hold * self.fps)
        if (is_loop or self.tour) and not self.bounce:
            return [0.0] * resting + [frame / moving for frame in range(moving)]
        forth = [frame / (moving - 1) for frame in range(moving)]
        return [0.0] * resting + forth + [1.0] * resting + (forth[::-1] if self.bounce else [])
