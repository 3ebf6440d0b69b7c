"""How the surface and the flow are drawn."""

from dataclasses import dataclass, fields
from numbers import Real

from core.errors import SettingsError

CHOICES = {
    "field": ("density", "potential", "growth"),
    "colours": ("inferno", "plasma", "viridis", "cividis", "ocean", "grey"),
    "range": ("animation", "frame"),
    "background": ("light", "dark"),
}
POWER_RANGE = 0.2, 2.0


@dataclass(frozen=True)
class Look:
    """How the surface and the flow are drawn."""

    field: str = "density"
    """What the colours show: "density", "potential" or "growth"."""
    colours: str = "inferno"
    """The colour map: "inferno", "plasma", "viridis", "cividis", "ocean" or "grey"."""
    range: str = "animation"
    """Either "animation" for one colour range throughout, or "frame" for each frame's own."""
    power: float = 0.7
    """Colour follows density to this power; below 1 it brings out thin mass."""
    background: str = "light"
    """Either "light" or "dark"."""
    particles: bool = True
    arrows: bool = False
    """Arrows of the velocity."""
    contours: bool = False
    """Level lines of the field."""
    outlines: bool = True
    """Outlines of the initial and the terminal density."""
    edges: bool = False
    """The edges of the mesh."""
    colour_bar: bool = True
    time_label: bool = True

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise SettingsError(f"The {name} cannot be {value!r}; choose from {', '.join(choices)}.")
        low, high = POWER_RANGE
        if not (isinstance(self.power, Real) and low <= self.power <= high):
            raise SettingsError(f"The power is {self.power!r}; give a number from {low:g} to {high:g}.")
        for name in SWITCHES:
            if getattr(self, name) not in (True, False):
                raise SettingsError(f"{name} is {getattr(self, name)!r}; give True or False.")
            object.__setattr__(self, name, bool(getattr(self, name)))
        object.__setattr__(self, "power", float(self.power))


SWITCHES = tuple(field.name for field in fields(Look) if field.type is bool)
