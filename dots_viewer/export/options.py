"""The export options of a picture, a figure or a movie."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from core.errors import OutputError, SettingsError
from core.setting_kinds import is_within
from dots_viewer.model.view.view_names import checked_view

if TYPE_CHECKING:
    from dots_viewer.model.flow import Flow

MOVIE_SUFFIXES = ".mp4", ".webm", ".gif"
PAGE_SUFFIXES = ".html", ".htm"
FIGURE_SUFFIXES = ".png", ".pdf", ".svg"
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
CM_AN_INCH = 2.54
WIDTHS_CM, DPIS, FONT_SIZES = (2, 100), (20, 2400), (3, 72)
PRINT_DPI, PRINT_FONT_SIZE = 300, 8.0
_PLAIN_WIDTH, _PLAIN_DPI = 2400, 256
_CONFLICTS = {
    ("time", "panels"): "A figure shows one time, or a number of panels; give only one of the two.",
    ("times", "panels"): "A figure shows a list of times, or a number of panels; give only one of the two.",
    ("times", "time"): "A figure shows a list of times, or one time; give only one of the two.",
    ("size", "width_cm"): "A figure has a size in pixels, or a width in cm; give only one of the two.",
} | {
    ("barycentres", name): f"A figure of barycentres has a layout of its own; leave out {name}."
    for name in ("panels", "columns", "time", "times")
}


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


def times_in(text: str) -> list[float]:
    """Those that are typed, with commas or spaces between them."""
    try:
        return [float(word) for word in re.findall(r"[^\s,;]+", text)]
    except ValueError:
        raise SettingsError("The times are not all numbers; give a list such as 0, 0.125, 0.5, 1.") from None


def _checked_times(times: Any) -> tuple[float, ...]:
    times = times.tolist() if hasattr(times, "tolist") else times
    if not isinstance(times, list | tuple | range) or not 1 <= len(times) <= MOST_PANELS:
        raise SettingsError(
            f"The times must be a list of 1 to {MOST_PANELS} numbers, such as 0, 0.125, 0.5, 1."
        )
    for time in times:
        _require("One of the times", time, 0, 1)
    return tuple(abs(float(time)) for time in times)


@dataclass(frozen=True)
class PictureOptions:
    size: tuple[int, int] = (1920, 1080)
    time: float | None = None
    """None shows what the project shows."""
    transparent: bool = False
    dpi: int = PRINT_DPI
    """It is stored in the file, and changes no pixel."""

    def __post_init__(self) -> None:
        _require_size(self.size, LARGEST_PICTURE_SIDE)
        _require("The dpi", self.dpi, *DPIS)
        if self.time is not None:
            _require("The time", self.time, 0, 1)


class Sheet(NamedTuple):
    """What a figure is drawn on. The sides are in pixels, of which a PDF may have a fraction."""

    width: float
    height: int | None
    dpi: float
    font_size: float | None
    """In points. None suits the text to the panels."""


@dataclass(frozen=True)
class FigureOptions:
    size: tuple[int, int] | None = None
    """Of the whole figure, in pixels. Without it, the figure is as high as its panels need."""
    panels: int = 6
    columns: int | None = None
    """None puts up to six panels in one strip, or as many as have room for their labels."""
    transparent: bool = False
    views: Sequence[str] = ()
    """Named views, each in rows of its own. With none, the project's camera is used."""
    time: float | None = None
    """One time in place of the evenly spaced ones. The views then stand side by side."""
    barycentres: int | None = None
    """For a blend of three or four densities: a triangle or a square of blends, with so many along a side."""
    times: Sequence[float] | None = None
    """These, in this order, in place of the evenly spaced ones."""
    width_cm: float | None = None
    """On paper. With it, the dpi and the font size are those for print unless they are given."""
    dpi: int | None = None
    font_size: float | None = None
    """Of all the text, in points."""

    def __post_init__(self) -> None:
        for label, value, ends in (
            ("The width in cm", self.width_cm, WIDTHS_CM),
            ("The dpi", self.dpi, DPIS),
            ("The font size in points", self.font_size, FONT_SIZES),
        ):
            if value is not None:
                _require(label, value, *ends)
        if self.times is not None:
            object.__setattr__(self, "times", _checked_times(self.times))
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
        if (sheet := self.sheet).width > LARGEST_PICTURE_SIDE and self.width_cm:
            raise SettingsError(
                f"{self.width_cm:g} cm at {sheet.dpi:g} dpi is more than {LARGEST_PICTURE_SIDE:,} pixels; "
                f"give at most {int(sheet.dpi * LARGEST_PICTURE_SIDE / sheet.width)} dpi, or a smaller width."
            )

    @classmethod
    def of(cls, flow: "Flow", **given: Any) -> "FigureOptions":
        """By default a short sequence shows each keyframe, and the middle of each segment."""
        for names, refusal in _CONFLICTS.items():
            if all(given.get(name) is not None for name in names):
                raise SettingsError(refusal)
        panels = 2 * len(flow.segments) + (not flow.is_loop)
        if flow.painting.is_sequence:
            given.setdefault("panels", min(panels, _MOST_USUAL_PANELS))
        return cls(**given)

    @property
    def sheet(self) -> Sheet:
        if self.width_cm is None:
            width, height = self.size or (_PLAIN_WIDTH, None)
            return Sheet(width, height, self.dpi or _PLAIN_DPI, self.font_size)
        dpi = self.dpi or PRINT_DPI
        return Sheet(self.width_cm / CM_AN_INCH * dpi, None, dpi, self.font_size or PRINT_FONT_SIZE)

    def shown_times(self, is_loop: bool) -> Sequence[float]:
        if self.time is not None:
            return [self.time]
        return self.times or [step / (self.panels - (not is_loop)) for step in range(self.panels)]

    def grid(self, room: int = MOST_PANELS) -> tuple[int, int]:
        """Rows and columns. Unless the columns are given, the rows are even and no longer than `room`."""
        views, times = max(len(self.views), 1), len(self.shown_times(False))
        count, blocks = (times, views) if times > 1 else (views, 1)
        longest = min(_LONGEST_ROW if views == 1 else _LONGEST_ROW_OF_VIEWS, max(room, 1))
        columns = min(self.columns or math.ceil(count / math.ceil(count / longest)), count)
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
    transparent: bool = False

    def __post_init__(self) -> None:
        _require_size(self.size, LARGEST_MOVIE_SIDE)
        _require("The duration", self.duration, 0.05, 3600)
        _require("The frame rate", self.fps, 1, 240, Integral)
        _require("The hold", self.hold, 0, 600)
        _require("The turn", self.turn, -3600, 3600)

    def check_for(self, suffix: str) -> None:
        width, height = self.size
        if self.transparent and suffix in (".mp4", ".gif"):
            raise SettingsError(
                f"{suffix[1:].upper()} cannot be transparent. Choose WebM or a folder of PNG frames, "
                "or a background in the colour of your slide."
            )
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
