"""From a project to colours: a palette, and each vertex's place in it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats
from dots_viewer.model.flow import Flow
from dots_viewer.model.look import Look
from dots_viewer.model.project import Project
from dots_viewer.render.colour_maps import colours_along, to_rgb

END_COLOURS = {"initial": "#1f78e0", "terminal": "#f2701d"}
GROUND_COLOURS = {"wall": "#667085", "slow": "#2f8f6b"}
_BOTH_ENDS = "#7a36b5"
_NEIGHBOUR_TINT = 0.22
_EMPTY = to_rgb("#ecebe8")
_FADE_IN = 0.16
_SHADES = 256
_THIN_MASS = 0.25
"""Of the ceiling. Below it the growth rate fades out, since it has meaning only in the mass."""


class Backdrop(NamedTuple):
    top: str
    bottom: str
    ink: str


BACKDROPS = {
    "light": Backdrop("#ffffff", "#ffffff", "#2a2f38"),
    "dark": Backdrop("#272c36", "#14171d", "#e2e5ea"),
}


class Scale(NamedTuple):
    """How values become colours."""

    field: str
    colours: str
    low: float
    high: float
    power: float

    @property
    def ramp(self) -> Floats:
        """(256, 3) from 0 to 1. A density fades in from the colour of the empty surface."""
        return _ramp(self.colours, self.field)

    @property
    def is_capped(self) -> bool:
        """Whether values may lie above the top; a colour bar shows that with a pointed end."""
        return self.field != "potential"

    @property
    def is_floored(self) -> bool:
        """The same for the bottom."""
        return self.field == "growth"

    def place(self, values: Floats) -> Floats:
        return np.clip((values - self.low) / (self.high - self.low), 0, 1) ** self.power


class Colouring(NamedTuple):
    palette: Array
    """(rows, columns, 3) bytes. The same object as long as its colours stay."""
    places: Floats
    """(V, 2): across and up the palette, from 0 to 1."""
    scale: Scale | None
    """None for the painted densities."""

    @property
    def vertex_colours(self) -> Array:
        columns, rows = np.rint(self.places * np.subtract(self.palette.shape[1::-1], 1)).astype(int).T
        return self.palette[rows, columns]


def colouring(project: Project) -> Colouring:
    flow = project.shown_flow
    if flow is None and project.between:
        return _among_neighbours(project)
    if flow is None:
        return Colouring(_two_ends_palette(), np.column_stack([_paint(project, 0), _paint(project, 1)]), None)
    values = field_values(flow, project.look, project.time)
    scale = _scale(flow, project.look, project.time, values)
    bareness: Array = np.zeros(len(values), bool)
    if scale.field == "growth":
        density = flow.density_at(project.time)
        bareness = 1 - np.minimum(density / (_THIN_MASS * flow.ceiling), 1) ** 0.7
    if scale.field == "potential":
        bareness = ~flow.segment_at(project.time).region
    places = np.column_stack([scale.place(values), bareness])
    return Colouring(_flow_palette(scale.colours, scale.field), places, scale)


def _paint(project: Project, keyframe: int) -> Floats:
    """From 0 to 1."""
    layer, density = list(project.painting.densities.items())[keyframe]
    return (density / project.full_paint(layer)).clip(0, 1)


def keyframe_colour(index: int, count: int) -> str:
    return {0: END_COLOURS["initial"], count - 1: END_COLOURS["terminal"]}.get(index, _BOTH_ENDS)


def _among_neighbours(project: Project) -> Colouring:
    """One keyframe in full colour, over a pale blue for the one before and a pale orange for the next."""
    keyframes, index = project.painting.keyframes, project.keyframe
    before, after = (
        0.0 if each is None else _paint(project, each) for each in project.painting.neighbours(index)
    )
    places = np.column_stack([_paint(project, index), (1 + after - before) / 2])
    return Colouring(_keyframe_palette(keyframe_colour(index, len(keyframes))), places, None)


def field_values(flow: Flow, look: Look, time: float) -> Floats:
    fields = {"density": flow.density_at, "potential": flow.potential_at, "growth": flow.growth_at}
    return fields[look.field](time)


def _scale(flow: Flow, look: Look, time: float, values: Floats) -> Scale:
    if look.field == "growth":
        limit = flow.growth_limit if look.range == "animation" else flow.growth_limit_at(time)
        return Scale(look.field, look.colours, -limit, limit, 1.0)
    if look.field == "density":
        high = flow.ceiling if look.range == "animation" else flow.ceiling_of(values)
        return Scale(look.field, look.colours, 0.0, high, look.power)
    low, high = flow.potential_range if look.range == "animation" else (values.min(), values.max())
    return Scale(look.field, look.colours, float(low), float(high if high > low else low + 1), 1.0)


@cache
def _ramp(colours: str, field: str) -> Floats:
    along = np.linspace(0, 1, _SHADES)[:, None]
    if field == "growth":
        return colours_along("diverging", along[:, 0])
    ramp = colours_along(colours, along[:, 0])
    if field != "density":
        return ramp
    share = np.minimum(along / _FADE_IN, 1)
    return _EMPTY + share * share * (3 - 2 * share) * (ramp - _EMPTY)


def _bytes(colours: Floats) -> Array:
    return np.rint(255 * colours).astype(np.uint8)


@cache
def _flow_palette(colours: str, field: str) -> Array:
    """Its second row is the bare surface, for where nothing was solved."""
    return _bytes(np.stack([_ramp(colours, field), np.tile(_EMPTY, (_SHADES, 1))]))


@cache
def _keyframe_palette(colour: str) -> Array:
    own = np.linspace(0, 1, _SHADES)[None, :, None] ** 0.75
    side = np.linspace(-1, 1, _SHADES + 1)[:, None, None]  # An odd number, so that one row is bare.
    tint = np.where(side < 0, *map(to_rgb, END_COLOURS.values()))
    ground = _EMPTY + _NEIGHBOUR_TINT * np.abs(side) ** 0.75 * (tint - _EMPTY)
    return _bytes(ground + own * (to_rgb(colour) - ground))


@cache
def _two_ends_palette() -> Array:
    a = np.linspace(0, 1, _SHADES)[None, :, None] ** 0.75
    b = a.swapaxes(0, 1)
    initial, terminal, both = map(to_rgb, (*END_COLOURS.values(), _BOTH_ENDS))
    return _bytes((1 - a) * (1 - b) * _EMPTY + a * (1 - b) * initial + (1 - a) * b * terminal + a * b * both)
