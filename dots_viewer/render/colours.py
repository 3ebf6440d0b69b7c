"""Colour mapping of a project: a palette, and each vertex's place in it."""

from collections.abc import Sequence
from functools import cache, lru_cache, reduce
from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats
from core.identity_cache import cached_by_identity
from dots_viewer.model.flow import Flow
from dots_viewer.model.kinds.blend import weights_of
from dots_viewer.model.project import Project
from dots_viewer.model.tracing.origins import Carried, colours_at
from dots_viewer.model.view.look import PLAIN_SURFACE, Look
from dots_viewer.model.view.origin_colours import starting_colours
from dots_viewer.model.view.softening import softened
from dots_viewer.model.view.underlay import darkness
from dots_viewer.render.colour_maps import colours_along, to_bytes, to_rgb

END_COLOURS = {"initial": "#1f78e0", "terminal": "#f2701d"}
GROUND_COLOURS = {"wall": "#667085", "slow": "#2f8f6b"}
FULL_COLOUR = "#12c4d6"
"""Round the places that are at capacity."""
_BOTH_ENDS = "#7a36b5"
_NEIGHBOUR_TINT = 0.22
EMPTY = to_rgb(PLAIN_SURFACE)
_CLEAR = np.tile(to_bytes(np.append(EMPTY, 0)), (2, 2, 1))
_UNDERLAY = 0.88, 0.54
"""Its lightest and its darkest grey."""
_NOT_TRACED_YET = np.array([0.55, 0.57, 0.62])
"""A neutral grey, for mass whose colours by origin are still being computed."""
_SOLID_ORIGIN = 0.55
"""From this place on the colour bar up, mass has the full colour of its origin."""
_FADE_IN = 0.16
_ROOM_OVER_THRESHOLD = 1.25
_SHADES = 256
_THIN_MASS = 0.25
"""Of the ceiling. Below it the growth rate fades out, since it has meaning only in the mass."""


class Backdrop(NamedTuple):
    top: str
    bottom: str
    ink: str

    @property
    def is_dark(self) -> bool:
        return self.ink == _BACKDROPS["dark"].ink


_BACKDROPS = {
    "light": Backdrop("#ffffff", "#ffffff", "#2a2f38"),
    "dark": Backdrop("#272c36", "#14171d", "#e2e5ea"),
}
_MIDDLE_LUMINANCE = 0.19
"""Both inks stand out equally from it."""


def backdrop_of(look: Look) -> Backdrop:
    if named := _BACKDROPS.get(look.background):
        return named
    luminance = to_rgb(look.background) ** 2.2 @ (0.2126, 0.7152, 0.0722)
    ink = _BACKDROPS["dark" if luminance < _MIDDLE_LUMINANCE else "light"].ink
    return Backdrop(look.background, look.background, ink)


class Scale(NamedTuple):
    """A colour scale: the mapping from values to colours."""

    field: str
    colours: str
    low: float
    high: float
    power: float
    threshold: float = 0.0
    """Of the density, whichever field is shown."""
    is_typed: bool = False
    """Whether the user has set an end of the range."""
    most: float | None = None
    """The capacity, if the field is the density."""
    surface: str = PLAIN_SURFACE

    @property
    def ramp(self) -> Floats:
        """(256, 3) from 0 to 1, as on a bare surface. A density fades in, or starts at its threshold."""
        colours, cover = _ramp(self.colours, self.field, bool(self.threshold))
        if self.field == "density" and self.threshold:
            cover = 1.0 * (np.linspace(0, 1, _SHADES)[:, None] >= self.place(np.array(self.threshold)))
        return (1 - cover) * to_rgb(self.surface) + cover * colours

    @property
    def is_capped(self) -> bool:
        """Whether values may lie above the top; a colour bar shows that with a pointed end."""
        return (self.field != "potential" or self.is_typed) and not (self.most and self.most <= self.high)

    @property
    def is_floored(self) -> bool:
        """The same for the bottom."""
        return self.field == "growth" or (self.field == "potential" and self.is_typed)

    def place(self, values: Floats) -> Floats:
        return np.clip((values - self.low) / (self.high - self.low), 0, 1) ** self.power


class Colouring(NamedTuple):
    palette: Array
    """(rows, columns, 4) bytes: a colour over the bare surface, and how much of that it covers.

    It is the same object as long as its colours stay.
    """
    places: Floats
    """(V, 2): across and up the palette, from 0 to 1."""
    scale: Scale | None
    """None for the painted densities, and for colours by origin."""
    base: Floats | None = None
    """(V, 3): what shows in place of the bare surface, wherever the palette does not cover it."""
    values: Floats | None = None
    """(V,): the flow's field on show, before it is softened."""

    @property
    def vertex_colours(self) -> Array:
        columns, rows = np.rint(self.places * np.subtract(self.palette.shape[1::-1], 1)).astype(int).T
        found = self.palette[rows, columns]
        if self.base is None:
            return found[:, :3]
        return to_bytes((found[:, :3] / 255 + (1 - found[:, 3:] / 255) * (self.base - EMPTY)).clip(0, 1))


def colouring(project: Project, origins: Sequence[Carried]) -> Colouring:
    """Until the colours by origin have been carried, the mass has one colour."""
    flow, look, base = project.shown_flow, project.look, _bare(project)
    if flow is None:
        return _densities(project, base)
    values = field_values(flow, look, project.time)
    scale = _scale(flow, look, project.time, values)
    is_of_density, drawn = scale.field == "density", values
    bareness: Array = np.zeros(len(values), bool)
    if look.threshold:
        # It passes a half at the threshold, and so the edge runs between the vertices as a level line does.
        density = values if is_of_density else flow.density_at(project.time)
        bareness = 1 - np.minimum(density / (2 * look.threshold), 1)
    elif scale.field == "growth":
        bareness = 1 - np.minimum(flow.density_at(project.time) / (_THIN_MASS * flow.ceiling), 1) ** 0.7
    elif scale.field == "potential":
        bareness = ~flow.segment_at(project.time).region
    else:
        drawn = softened(flow, project.time, values)
    places = np.column_stack([scale.place(drawn), bareness])
    if look.field != "origin":
        palette = _flow_palette(scale.colours, scale.field, bool(look.threshold))
        return Colouring(palette, places, scale, base, values)
    cover = _smooth_step((0.6 - bareness) / 0.2 if look.threshold else places[:, 0] / _SOLID_ORIGIN)
    colours = colours_at(flow, origins, project.time) if origins else _NOT_TRACED_YET
    return Colouring(_CLEAR, places, None, _over(base, colours, cover), values)


def shows_starting_colours(project: Project) -> bool:
    """By origin, the view of the densities has the initial one in the colours that it will carry."""
    return project.look.field == "origin" and not (project.between and project.keyframe)


def _densities(project: Project, base: Floats | None) -> Colouring:
    if project.between:
        palette, places = _among_neighbours(project)
    else:
        palette, places = _two_ends_palette(), np.column_stack([_paint(project, 0), _paint(project, 1)])
    if shows_starting_colours(project):
        cover = _smooth_step(places[:, 0] ** project.look.power / _SOLID_ORIGIN)
        base = _over(base, starting_colours(project.painting, project.look, project.initial), cover)
        places[:, 0] = 0
        places[:, 1] += 0.8 * cover * ((0.5 if project.between else 0) - places[:, 1])  # The others give way.
    return Colouring(palette, places, None, base)


def _bare(project: Project) -> Floats | None:
    """The colours of the surface under the mass; None for the plain one, which the palettes have."""
    look = project.look
    if project.underlay is None:
        return None if look.surface == PLAIN_SURFACE else _one_colour(look.surface, len(project.initial))
    return _shaded(darkness(project.mesh, project.underlay), look.invert_underlay, look.surface)


@lru_cache(maxsize=1)
def _one_colour(colour: str, count: int) -> Floats:
    return np.broadcast_to(to_rgb(colour), (count, 3))


@cached_by_identity(1)
def _shaded(darkness: Floats, is_inverted: bool, colour: str) -> Floats:
    ends = _UNDERLAY[::-1] if is_inverted else _UNDERLAY
    return np.interp(darkness, (0, 1), ends)[:, None] * (to_rgb(colour) / EMPTY)


def _over(base: Floats | None, colours: Floats, cover: Floats) -> Floats:
    under = EMPTY if base is None else base
    return under + cover[:, None] * (colours - under)


def _smooth_step(values: Floats) -> Floats:
    share = np.clip(values, 0, 1)
    return share * share * (3 - 2 * share)


def _paint(project: Project, keyframe: int) -> Floats:
    """From 0 to 1."""
    layer, density = list(project.painting.densities.items())[keyframe]
    return (density / project.full_paint(layer)).clip(0, 1)


def keyframe_colour(project: Project, index: int) -> str:
    """In a blend, none is first or last."""
    if weights_of(project.kind) and project.between:
        return _BOTH_ENDS
    count = len(project.painting.keyframes)
    return {0: END_COLOURS["initial"], count - 1: END_COLOURS["terminal"]}.get(index, _BOTH_ENDS)


def companions(project: Project) -> dict[str, list[int]]:
    return project.kind.companions(project.keyframe, len(project.painting.keyframes))


def _among_neighbours(project: Project) -> tuple[Array, Floats]:
    """One keyframe in full colour, over a pale blue for the one before and a pale orange for the next."""
    keyframes, index = project.painting.keyframes, project.keyframe
    before, after = (
        reduce(np.maximum, (_paint(project, each) for each in side), np.zeros(len(keyframes[0])))
        for side in companions(project).values()
    )
    places = np.column_stack([_paint(project, index), (1 + after - before) / 2])
    return _keyframe_palette(keyframe_colour(project, index)), places


def field_values(flow: Flow, look: Look, time: float) -> Floats:
    return {"potential": flow.potential_at, "growth": flow.growth_at}.get(look.field, flow.density_at)(time)


def scale_of(project: Project) -> Scale:
    flow = project.required_flow()
    return _scale(flow, project.look, project.time, field_values(flow, project.look, project.time))


def _scale(flow: Flow, look: Look, time: float, values: Floats) -> Scale:
    """By origin it is that of the density, which says how full the colours are."""
    field, is_fixed = "density" if look.field == "origin" else look.field, look.range == "animation"
    if field == "growth":
        high = flow.growth_limit if is_fixed else flow.growth_limit_at(time)
        low = -high
    elif field == "density":
        low, high = 0.0, flow.ceiling if is_fixed else flow.ceiling_of(values)
        high = max(high, _ROOM_OVER_THRESHOLD * look.threshold)
    else:
        low, high = flow.potential_range if is_fixed else (float(values.min()), float(values.max()))
    span = high - low or 1
    low, high = low if look.low is None else look.low, high if look.high is None else look.high
    if low >= high:  # The end that was not typed gives way.
        span = max(span, 1e-6 * abs(low), 1e-6 * abs(high))
        low, high = (low, low + span) if look.high is None else (high - span, high)
    power, is_typed = look.power if field == "density" else 1.0, (look.low, look.high) != (None, None)
    most = flow.settings.capacity if field == "density" else None
    return Scale(field, look.colours, low, high, power, look.threshold, is_typed, most, look.surface)


@cache
def _ramp(colours: str, field: str, has_threshold: bool) -> tuple[Floats, Floats]:
    """The colours, and how much of the surface each covers."""
    along = np.linspace(0, 1, _SHADES)[:, None]
    fades_in = field == "density" and not has_threshold
    cover = _smooth_step(along / _FADE_IN) if fades_in else np.ones_like(along)
    return colours_along("diverging" if field == "growth" else colours, along[:, 0]), cover


def _palette(*coats: tuple[Floats, Floats]) -> Array:
    """Of colours, each with the share of the surface that it covers."""
    cover = sum(share for _, share in coats)
    mixed = EMPTY + sum(share * (colour - EMPTY) for colour, share in coats)
    return to_bytes(np.concatenate([mixed, np.broadcast_to(cover, (*mixed.shape[:2], 1))], axis=2))


@cache
def _flow_palette(colours: str, field: str, has_threshold: bool) -> Array:
    """Upwards it becomes bare: at once in the middle with a threshold, and else evenly."""
    ramp, cover = _ramp(colours, field, has_threshold)
    return _palette((ramp, np.array([1, 0]).repeat(32 if has_threshold else 1)[:, None, None] * cover))


@cache
def _keyframe_palette(colour: str) -> Array:
    own = np.linspace(0, 1, _SHADES)[None, :, None] ** 0.75
    side = np.linspace(-1, 1, _SHADES + 1)[:, None, None]  # An odd number, so that one row is bare.
    tint = np.where(side < 0, *map(to_rgb, END_COLOURS.values()))
    return _palette((to_rgb(colour), own), (tint, (1 - own) * _NEIGHBOUR_TINT * np.abs(side) ** 0.75))


@cache
def _two_ends_palette() -> Array:
    a = np.linspace(0, 1, _SHADES)[None, :, None] ** 0.75
    b = a.swapaxes(0, 1)
    initial, terminal, both = map(to_rgb, (*END_COLOURS.values(), _BOTH_ENDS))
    return _palette((initial, a * (1 - b)), (terminal, (1 - a) * b), (both, a * b))
