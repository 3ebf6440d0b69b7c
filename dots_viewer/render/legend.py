"""The colour bar, the key to the two ends, and the time label, drawn as small pictures."""

import math
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from core.arrays import Array
from dots_viewer.render.colours import END_COLOURS, Scale

TITLES = {"density": "density", "potential": "potential φ"}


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


def _canvas(width: float, height: float, ink: str) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("RGBA", (int(width) + 1, int(height) + 1), ink + "00")
    return image, ImageDraw.Draw(image)


@lru_cache(maxsize=4)
def colour_bar(scale: Scale, em: int, room: int, ink: str) -> Array:
    """`em` is the size of the text, and `room` the height of the view, in pixels."""
    font, title = _font(em), TITLES[scale.field]
    ticks = round_numbers(scale.low, scale.high)
    labels = [f"{tick + 0:.4g}".replace("-", "−") for tick in ticks]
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
    last = np.inf
    for tick, label in zip(ticks, labels, strict=True):
        y = top + (height - 1) * (1 - float(scale.place(np.array(tick))))
        if last - y > 1.1 * em:
            draw.line((thickness, y, thickness + 0.3 * em, y), "#8d929bff", max(em // 16, 1))
            draw.text((1.55 * em, y), label, ink, font, anchor="lm")
            last = y
    return np.asarray(image)


@lru_cache(maxsize=4)
def key_to_ends(em: int, ink: str) -> Array:
    image, draw = _canvas(1.5 * em + _font(em).getlength("terminal"), 3.2 * em, ink)
    for row, (end, colour) in enumerate(END_COLOURS.items()):
        y = (0.7 + 1.6 * row) * em
        draw.rectangle((0, y - 0.45 * em, 0.9 * em, y + 0.45 * em), colour)
        draw.text((1.4 * em, y), end, ink, _font(em), anchor="lm")
    return np.asarray(image)


def time_text(time: float) -> str:
    return f"t = {time:.2f}"


def time_label(time: float, em: int, ink: str) -> Array:
    font = _font(int(1.3 * em))
    image, draw = _canvas(font.getlength(time_text(0)), 1.7 * em, ink)
    draw.text((0, 0), time_text(time), ink, font)
    return np.asarray(image)
