"""The colour bar, the key to the painted densities, and the time label, drawn as small pictures."""

import math
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from core.arrays import Array, Floats
from core.transport.obstacles import is_wall
from dots_viewer.model.flow import Flow
from dots_viewer.model.project import Project
from dots_viewer.render.colours import END_COLOURS, GROUND_COLOURS, Scale, keyframe_colour

TITLES = {"density": "density", "potential": "potential φ", "growth": "growth"}


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    """The font of the figures, found without the slow import of Matplotlib."""
    package = find_spec("matplotlib")
    assert package and package.origin
    return ImageFont.truetype(Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf", size)


def round_numbers(low: float, high: float) -> list[float]:
    """Up to six evenly spaced ones, from `low` to `high`."""
    least = (high - low) / 5.5
    unit = 10.0 ** math.floor(math.log10(least))
    step = unit * next(factor for factor in (1, 2, 2.5, 5, 10, 20) if factor * unit >= least)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def tick_text(tick: float, scale: Scale) -> str:
    """All the ticks of a scale have an exponent, or none has."""
    largest = max(abs(scale.low), abs(scale.high))
    if abs(tick) <= 1e-12 * largest:
        return "0"
    if not 1e-3 <= largest < 1e5:
        return np.format_float_scientific(tick, 3, trim="-", exp_digits=1).replace("+", "").replace("-", "−")
    return np.format_float_positional(tick, 4, fractional=False, trim="-").replace("-", "−")


def _canvas(width: float, height: float, ink: str) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("RGBA", (int(width) + 1, int(height) + 1), ink + "00")
    return image, ImageDraw.Draw(image)


@lru_cache(maxsize=4)
def colour_bar(scale: Scale, em: int, room: int, ink: str) -> Array:
    """`em` is the size of the text, and `room` the height of the view, in pixels."""
    font, title = _font(em), TITLES[scale.field]
    ticks = round_numbers(scale.low, scale.high)
    labels = [tick_text(tick, scale) for tick in ticks]
    top, height, thickness = int(2.4 * em), min(12 * em, int(0.4 * room)), int(0.95 * em)
    width = max(font.getlength(title), 1.6 * em + max(map(font.getlength, labels), default=0))
    image, draw = _canvas(width, top + height + em, ink)
    draw.text((0, 0), title, ink, font)
    shades = np.rint(255 * scale.ramp[::-1, None]).astype(np.uint8)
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
    """What the view of the densities shows."""
    if not project.between:
        return tuple(Swatch(end, colour) for end, colour in END_COLOURS.items())
    index, count = project.keyframe, len(project.painting.keyframes)
    sides = zip(("previous", "next"), END_COLOURS.values(), project.painting.neighbours(index), strict=True)
    return (
        Swatch(f"keyframe {index + 1}", keyframe_colour(index, count)),
        *(Swatch(side, colour, is_outline=True) for side, colour, other in sides if other is not None),
    )


@lru_cache(maxsize=4)
def key(swatches: tuple[Swatch, ...], em: int, ink: str) -> Array:
    width = max(_font(em).getlength(swatch.text) for swatch in swatches)
    image, draw = _canvas(1.5 * em + width, 1.6 * em * len(swatches), ink)
    for row, (text, colour, is_outline, is_hatched) in enumerate(swatches):
        y = (0.7 + 1.6 * row) * em
        box = 0, y - 0.45 * em, 0.9 * em, y + 0.45 * em
        draw.rectangle(box, colour + "38" * is_outline, colour, max(em // 10, 1))
        if is_hatched:
            side = round(0.9 * em)
            gaps = np.add(*np.indices((side, side))) / side % 0.5 > 0.22
            image.paste("#d5e2db", (0, round(box[1])), Image.fromarray(gaps))
        draw.text((1.4 * em, y), text, ink, _font(em), anchor="lm")
    return np.asarray(image)


def ground_swatches(obstacles: Floats | None) -> tuple[Swatch, ...]:
    if obstacles is None:
        return ()
    walls = is_wall(obstacles)
    kinds = ["wall"] * bool(walls.any()) + ["slow"] * bool(obstacles[~walls].any())
    return tuple(Swatch(kind, GROUND_COLOURS[kind], is_hatched=kind == "slow") for kind in kinds)


def time_text(time: float) -> str:
    return f"t = {time:.2f}"


def mass_text(flow: Flow, time: float) -> str:
    mass = flow.mass_at(time)
    return f"mass {mass:,.0f}" if 100 <= flow.masses.max() < 1e7 else f"mass {mass:#.3g}"


def mass_curve(flow: Flow, time: float, em: int, ink: str) -> Array:
    """The total mass from t = 0 to 1 over its zero line, with a dot at `time`."""
    width, height, fine = 6 * em, 2 * em, 3  # Pillow does not smooth lines, so they are drawn larger.
    curve, draw = _canvas(fine * (width + em), fine * (height + em), ink)

    def place(time: float, mass: float) -> tuple[float, float]:
        return fine * (em / 3 + width * time), fine * (em / 2 + height * (1 - mass / flow.masses.max()))

    line = list(map(place, np.linspace(0, 1, len(flow.masses)), flow.masses))
    draw.polygon([place(0, 0), *line, place(1, 0)], ink + "22")
    draw.line(line, ink + "b0", max(fine * em // 10, 1))
    (x, y), radius = place(time, flow.mass_at(time)), 0.25 * fine * em
    draw.ellipse((x - radius, y - radius, x + radius, y + radius), ink)
    image, draw = _canvas(8 * em, height + 2.4 * em, ink)
    image.paste(curve.reduce(fine), (0, int(1.2 * em)))
    draw.text((0, 0), mass_text(flow, time), ink, _font(em))
    return np.asarray(image)


def time_label(project: Project, em: int, ink: str) -> Array:
    """In a sequence it also says between which keyframes that is."""
    font, flow, time = _font(int(1.3 * em)), project.required_flow(), project.time
    segment = flow.painting.segment_name(flow.index_at(time)) if flow.painting.is_sequence else ""
    width = font.getlength(time_text(0))
    image, draw = _canvas(width + (em + _font(em).getlength(segment) if segment else 0), 1.7 * em, ink)
    draw.text((0, 0), time_text(time), ink, font)
    draw.text((width + em, font.getmetrics()[0]), segment, ink + "b0", _font(em), anchor="ls")
    return np.asarray(image)
