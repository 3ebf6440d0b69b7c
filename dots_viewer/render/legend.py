"""The colour bar, the key to the painted densities, and the time label, drawn as small pictures."""

import math
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from core.arrays import Array, Floats
from core.transport.ground.obstacles import is_wall
from dots_viewer.model.flow import Flow
from dots_viewer.model.pad import Weights, corners, place_of
from dots_viewer.model.project import Project
from dots_viewer.model.tracing.origins import NO_ORIGIN
from dots_viewer.model.view.origin_colours import region_key
from dots_viewer.render.colour_maps import to_bytes
from dots_viewer.render.colours import (
    END_COLOURS,
    FULL_COLOUR,
    GROUND_COLOURS,
    Scale,
    companions,
    keyframe_colour,
    shows_starting_colours,
)
from dots_viewer.render.flow_marks import with_full_places
from dots_viewer.render.fonts import fonts_for, own_font, printable

TITLES = {"density": "density", "potential": "potential φ", "growth": "growth", "origin": "density"}

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_WIDEST_NAME, _MOST_REGIONS = 5.2, 10
"""The width is in heights of the text: what the camera leaves free."""


@cache
def _font(size: int, path: Path | None = None) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path or own_font(), size)


def round_numbers(low: float, high: float) -> list[float]:
    """Up to six evenly spaced ones, from `low` to `high`."""
    least = (high - low) / 5.5
    unit = 10.0 ** math.floor(math.log10(least))
    step = unit * next(factor for factor in (1, 2, 2.5, 5, 10, 20) if factor * unit >= least)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Ticks(NamedTuple):
    values: list[float]
    labels: list[str]
    factor: str
    """Such as "×10⁻⁵", for all the labels; or nothing."""


def ticks_of(scale: Scale) -> Ticks:
    """The labels have the same number of decimals, and no exponents of their own."""
    values, largest = round_numbers(scale.low, scale.high), max(abs(scale.low), abs(scale.high))
    tenths = 10 * scale.low / (values[1] - values[0]) if len(values) > 1 else 0.5
    if scale.is_typed and abs(tenths - round(tenths)) < 1e-6 and round(tenths) % 10:
        values.insert(0, scale.low)  # A typed end is marked, unless it would take many decimals.
    exponent = 0 if 1e-2 <= largest < 1e4 else math.floor(math.log10(largest))
    scaled = np.array(values) / 10.0**exponent
    least = (scale.high - scale.low) / 10.0**exponent * 1e-6
    decimals = next((each for each in range(16) if np.abs(scaled.round(each) - scaled).max() <= least), 16)
    labels = [f"{each:.{decimals}f}".replace("-", "−") if each else "0" for each in scaled.round(decimals)]
    return Ticks(values, labels, f"×10{str(exponent).translate(_SUPERSCRIPTS)}" if exponent else "")


def _canvas(width: float, height: float, ink: str) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("RGBA", (int(width) + 1, int(height) + 1), ink + "00")
    return image, ImageDraw.Draw(image)


@lru_cache(maxsize=4)
def colour_bar(scale: Scale, em: int, room: int, ink: str) -> Array:
    """`em` is the size of the text, and `room` the height of the view, in pixels."""
    font, title = _font(em), TITLES[scale.field]
    ticks, labels, factor = ticks_of(scale)
    top, height, thickness = int((3.6 if factor else 2.4) * em), min(12 * em, int(0.4 * room)), int(0.95 * em)
    widest_label = max(map(font.getlength, labels), default=0)
    width = max(font.getlength(title), font.getlength(factor), 1.6 * em + widest_label)
    image, draw = _canvas(width, top + height + em, ink)
    draw.text((0, 0), title, ink, font)
    draw.text((0, 1.25 * em), factor, ink, font)
    shades = to_bytes(scale.ramp[::-1, None])
    image.paste(Image.fromarray(shades).resize((thickness, height), Image.Resampling.BILINEAR), (0, top))
    draw.rectangle((0, top, thickness - 1, top + height - 1), outline="#8d929bff", width=max(em // 16, 1))
    if scale.is_capped:
        tip = [(0, top), ((thickness - 1) / 2, top - 0.7 * em), (thickness - 1, top)]
        draw.polygon(tip, tuple(shades[0, 0].tolist()), "#8d929bff")
    if scale.is_floored:
        bottom = top + height - 1
        tip = [(0, bottom), ((thickness - 1) / 2, bottom + 0.7 * em), (thickness - 1, bottom)]
        draw.polygon(tip, tuple(shades[-1, 0].tolist()), "#8d929bff")
    last = np.inf
    for tick, label in zip(ticks, labels, strict=True):
        y = top + (height - 1) * (1 - float(scale.place(np.array(tick))))
        if last - y > 1.1 * em:
            draw.line((thickness, y, thickness + 0.3 * em, y), "#8d929bff", max(em // 16, 1))
            draw.text((1.55 * em, y), label, ink, font, anchor="lm")
            last = y
    return np.asarray(image)


class Swatch(NamedTuple):
    text: str
    colour: str
    is_outline: bool = False
    is_hatched: bool = False


def density_swatches(project: Project) -> tuple[Swatch, ...]:
    """What the view of the densities shows. By origin, the initial one has no single colour."""
    if project.between:
        index, sides = project.keyframe, zip(companions(project).items(), END_COLOURS.values(), strict=True)
        beside = (Swatch(side, colour, is_outline=True) for (side, others), colour in sides if others)
        swatches = (
            Swatch(project.kind.worded(f"keyframe {index + 1}"), keyframe_colour(project, index)),
            *beside,
        )
    else:
        labels = (role.label for role in project.painting.roles.values())
        swatches = tuple(map(Swatch, labels, END_COLOURS.values()))
    return swatches[1:] if shows_starting_colours(project) else swatches


def swatches_of(project: Project) -> tuple[Swatch, ...]:
    """The key to colours that have no scale."""
    return origin_swatches(project) if project.shown_flow else density_swatches(project)


def origin_swatches(project: Project) -> tuple[Swatch, ...]:
    """The regions that hold most of the initial mass, and the colour of mass that has no origin."""
    flow = project.required_flow()
    regions = project.regions if project.look.origin == "region" else None
    entries = region_key(project.mesh, flow.initial, regions)[:_MOST_REGIONS] if regions else []
    if flow.can_grow:
        entries.append(("new mass", NO_ORIGIN))
    if regions and flow.initial[regions.labels < 0].any():
        entries.append(("no region", NO_ORIGIN))
    return tuple(Swatch(name, "#" + bytes(to_bytes(colour)).hex()) for name, colour in entries)


def names_in_key(project: Project) -> list[str]:
    """The texts that may be the user's own."""
    has_key = project.shown_flow and project.look.field == "origin" and project.look.colour_bar
    return [each.text for each in origin_swatches(project)] if has_key else []


@lru_cache(maxsize=4)
def key(swatches: tuple[Swatch, ...], em: int, ink: str) -> Array:
    lines = _fitted([swatch.text for swatch in swatches], em)
    width = max(font.getlength(text) for font, text in lines)
    image, draw = _canvas(1.5 * em + width, 1.6 * em * len(swatches), ink)
    for row, ((font, text), (_, colour, is_outline, is_hatched)) in enumerate(
        zip(lines, swatches, strict=True)
    ):
        y = (0.7 + 1.6 * row) * em
        box = 0, y - 0.45 * em, 0.9 * em, y + 0.45 * em
        draw.rectangle(box, f"{colour}38" if is_outline else colour, colour, max(em // 10, 1))
        if is_hatched:
            side = round(0.9 * em)
            gaps = np.add(*np.indices((side, side))) / side % 0.5 > 0.22
            image.paste("#d5e2db", (0, round(box[1])), Image.fromarray(gaps))
        draw.text((1.4 * em, y), text, ink, font, anchor="lm")
    return np.asarray(image)


def _fitted(names: list[str], em: int) -> list[tuple[ImageFont.FreeTypeFont, str]]:
    """Long names get smaller letters, and then lose their middles."""
    room, paths, lines = _WIDEST_NAME * em, fonts_for(names), []
    widest = max(1, *(_font(em, paths.get(name)).getlength(shortened(name, 40)) for name in names))
    for name in names:
        font = _font(round(em * np.clip(room / widest, 0.8, 1) - 0.49), paths.get(name))
        text = shortened(name, 40)
        while font.getlength(text) > room and len(text) > 4:
            text = shortened(name, len(text) - 1)
        lines.append((font, text))
    return lines


def shortened(name: str, letters: int) -> str:
    """On one line. Names tend to differ at either end."""
    name, half = printable(name), letters // 2
    return name if len(name) <= letters else f"{name[: letters - half - 1]}…{name[-half:]}"


def on_a_card(pixels: Array, colour: str, margin: int) -> Array:
    """So that it can be read over the surface."""
    card, draw = _canvas(pixels.shape[1] + 2 * margin - 1, pixels.shape[0] + 2 * margin - 1, colour)
    draw.rounded_rectangle((0, 0, card.width - 1, card.height - 1), margin, colour)
    card.alpha_composite(Image.fromarray(pixels), (margin, margin))
    return np.asarray(card)


def ground_key(project: Project, obstacles: Floats | None) -> tuple[Swatch, ...]:
    """Walls, slow ground and full places, as far as there are any."""
    full = (Swatch("full", FULL_COLOUR, is_outline=True),) if with_full_places(project) else ()
    if obstacles is None:
        return full
    walls = is_wall(obstacles)
    kinds = [kind for kind, where in (("wall", walls), ("slow", obstacles[~walls])) if where.any()]
    return *(Swatch(kind, GROUND_COLOURS[kind], is_hatched=kind == "slow") for kind in kinds), *full


def time_text(time: float, decimals: int = 2) -> str:
    return f"t = {time:.{decimals}f}"


def segment_text(flow: Flow, time: float) -> str:
    return flow.painting.segment_name(flow.index_at(time)) if flow.painting.is_sequence else ""


def total_text(flow: Flow, time: float) -> str:
    """Such as the energy of a gradient flow, or the mass where that can grow; or else nothing."""
    if (total := flow.total) is None:
        return ""
    form = ",.0f" if total.is_amount and 100 <= flow.totals.max() < 1e7 else "#.3g"
    return f"{total.label} {total.at(time):{form}}".replace(" -", " −")


def total_heights(flow: Flow) -> Floats:
    """Its `totals`, scaled to a top of 1. An energy stands on its least."""
    totals = flow.totals if flow.total and flow.total.is_amount else flow.totals - flow.totals.min()
    return totals / (totals.max() or 1)


def total_curve(flow: Flow, time: float, em: int, ink: str) -> Array | None:
    """What `total_text` names, from t = 0 to 1, with a dot at `time`."""
    if flow.total is None:
        return None
    text, times, totals = total_text(flow, time), flow.times, total_heights(flow)
    width, height, fine = int(5.4 * em), 2 * em, 3  # Pillow does not smooth lines, so they are drawn larger.
    curve, draw = _canvas(fine * (width + em), fine * (height + em), ink)

    def place(time: float, total: float) -> tuple[float, float]:
        return fine * (em / 3 + width * time), fine * (em / 2 + height * (1 - total))

    line = list(map(place, times, totals))
    draw.polygon([place(0, 0), *line, place(1, 0)], ink + "22")
    draw.line(line, ink + "b0", max(fine * em // 10, 1))
    (x, y), radius = place(time, float(np.interp(time, times, totals))), 0.25 * fine * em
    draw.ellipse((x - radius, y - radius, x + radius, y + radius), ink)
    image, draw = _canvas(max(width + em, _font(em).getlength(text)), height + 2.4 * em, ink)
    image.paste(curve.reduce(fine), (0, int(1.2 * em)))
    draw.text((0, 0), text, ink, _font(em))
    return np.asarray(image)


def pad(weights: Weights, em: int, ink: str) -> Array:
    """The polygon of a blend, with its corners' numbers and a dot at these weights."""
    side, fine = 8 * em, 3
    image, draw = _canvas(fine * side, fine * side, ink)

    def place(point: complex) -> tuple[float, float]:
        return fine * (side / 2 + 2.7 * em * point.real), fine * (side / 2 - 2.7 * em * point.imag)

    points = corners(len(weights))
    draw.polygon([*map(place, points)], ink + "18", ink + "b0", max(fine * em // 12, 1))
    for number, corner in enumerate(points, 1):
        draw.text(place(1.28 * corner), str(number), ink, _font(fine * em), anchor="mm")
    (x, y), radius = place(place_of(weights)), 0.36 * fine * em
    draw.ellipse((x - radius, y - radius, x + radius, y + radius), ink)
    return np.asarray(image.reduce(fine))


def time_label(project: Project, em: int, ink: str) -> Array:
    """In a sequence it also says between which keyframes that is. In a blend it names the two ends."""
    font, flow, time = _font(int(1.3 * em)), project.required_flow(), project.time
    text, segment = flow.painting.kind.end_names.get(time, time_text(time)), segment_text(flow, time)
    width = max(font.getlength(time_text(0)), font.getlength(text))
    image, draw = _canvas(width + (em + _font(em).getlength(segment) if segment else 0), 1.7 * em, ink)
    draw.text((0, 0), text, ink, font)
    draw.text((width + em, font.getmetrics()[0]), segment, ink + "b0", _font(em), anchor="ls")
    return np.asarray(image)
