"""The display settings of the surface and the flow."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

from core.errors import SettingsError
from core.setting_kinds import is_within
from dots_viewer.model.view.view_names import checked_up

CHOICES = {
    "field": ("density", "potential", "growth", "origin"),
    "colours": ("inferno", "plasma", "viridis", "cividis", "ocean", "hot", "grey"),
    "range": ("animation", "frame"),
    "origin": ("position", "region", "colours"),
    "hemispheres": ("together", "apart", "lateral", "medial"),
}
REVERSED_COLOURS = "inferno", "plasma", "viridis", "cividis"
"""Matplotlib's maps of these names, but from light to dark."""
SHADES = "light", "dark"
PLAIN_SURFACE = "#ecebe8"
POWER_RANGE = 0.2, 2.0
_LARGEST = 1e300


@dataclass(frozen=True)
class Look:
    """The display settings of the surface and the flow."""

    field: str = "density"
    """What the colours show: "density", "potential", "growth", or the "origin" of each part of the mass."""
    colours: str = "inferno"
    """The colour map: "inferno", "plasma", "viridis", "cividis", "ocean", "hot" or "grey".

    The first four are Matplotlib's reversed, so that little mass is light.
    """
    range: str = "animation"
    """Either "animation" for one colour range throughout, or "frame" for each frame's own."""
    power: float = 0.7
    """Colour follows density to this power; below 1 it brings out thin mass."""
    background: str = "light"
    """It is "light", "dark", or a colour as in CSS, such as "navy" or "#102030"."""
    particles: bool = True
    """Particles that move with the flow."""
    arrows: bool = False
    """Arrows of the velocity."""
    contours: bool = False
    """Level lines of the field."""
    outlines: bool = True
    """Outlines of the initial and the terminal density."""
    edges: bool = False
    """The edges of the mesh."""
    colour_bar: bool = True
    """Whether the colour bar is drawn."""
    time_label: bool = True
    """Whether the time label is drawn."""
    origin: str = "position"
    """What colours the mass at its origin: its "position", its "region", or the project's own "colours"."""
    threshold: float = 0.0
    """Where the density is lower, the surface is clear. It is in the units of the colour bar."""
    low: float | None = None
    """The bottom of the colour range. None leaves it to `range`."""
    high: float | None = None
    """The top of the colour range."""
    morph: float = 1.0
    """With another shape: from 0, the mesh itself, to 1, that shape."""
    hemispheres: str = "together"
    """Two are "together", "apart", or side by side with their "lateral" or "medial" sides to the front."""
    borders: bool = True
    """The outlines of the regions."""
    invert_underlay: bool = False
    """Whether the underlay's light and dark are swapped."""
    surface: str = PLAIN_SURFACE
    """The colour of the surface where it has no mass, as in CSS. It tints an underlay."""
    up: str | None = None
    """The direction that `Project.with_up` chose. None leaves it to the mesh's file."""

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise SettingsError(f"The {name} cannot be {value!r}; choose from {', '.join(choices)}.")
        if self.background not in SHADES:
            self._require_colour("background", "light, dark, ")
        self._require_colour("surface")
        if self.up is not None:
            checked_up(self.up)
        self._require_number("power", *POWER_RANGE)
        for name in SWITCHES:
            if getattr(self, name) not in (True, False):
                raise SettingsError(f"{name} is {getattr(self, name)!r}; give True or False.")
            object.__setattr__(self, name, bool(getattr(self, name)))
        self._require_number("threshold", 0, _LARGEST)
        self._require_number("morph", 0, 1)
        for name in "low", "high":
            if getattr(self, name) is not None:
                self._require_number(name, -_LARGEST, _LARGEST, " end of the colour range")
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise SettingsError(
                f"The colour range is from {self.low:g} to {self.high:g}; give the lower end first."
            )

    def changed(self, **values: Any) -> "Look":
        """A copy with these values. A new `field` resets `low` and `high`, as their units change."""
        if values.get("field", self.field) != self.field:
            values = {"low": None, "high": None} | values
        return replace(self, **values)

    def carrying_a_picture(self) -> "Look":
        """A copy that shows the project's own colours, which particles would speckle."""
        return self.changed(field="origin", origin="colours", particles=False)

    def _require_colour(self, name: str, other_choices: str = "") -> None:
        """It is kept as "#rrggbb"."""
        value = getattr(self, name)
        if isinstance(value, str) and re.fullmatch("#[0-9a-f]{6}", value):
            return
        from PIL.ImageColor import getrgb  # Which the usual start does without.

        try:
            red, green, blue = getrgb(re.sub("^(?=[0-9a-fA-F]{6}$)", "#", value.strip()))  # type: ignore[misc]
            object.__setattr__(self, name, "#" + bytes((red, green, blue)).hex())
        except (AttributeError, TypeError, ValueError):
            raise SettingsError(
                f"The {name} cannot be {value!r}; give {other_choices}the name of a colour such as navy, "
                "or an opaque one such as #102030."
            ) from None

    def _require_number(self, name: str, low: float, high: float, ending: str = "") -> None:
        value = getattr(self, name)
        if not is_within(value, low, high):
            raise SettingsError(f"The {name}{ending} is {value!r}; give a number from {low:g} to {high:g}.")
        object.__setattr__(self, name, float(value))


SWITCHES = tuple(field.name for field in fields(Look) if field.type is bool)
