"""Text as a density on a grid of vertices."""

from collections.abc import Iterable
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from core.arrays import Floats

_PIXELS_PER_CELL = 8


def lettering(
    text: str,
    columns: int,
    rows: int,
    size: float,
    centres: Iterable[tuple[float, float]] = ((0.5, 0.5),),
    blur: float = 0.7,
) -> Floats:
    """`size` is a share of the grid's height, and each centre a share of its sides, from the top left.

    `blur` is in cells.
    """
    image = Image.new("L", (columns * _PIXELS_PER_CELL, rows * _PIXELS_PER_CELL))
    font_file = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans-Bold.ttf"
    font = ImageFont.truetype(font_file, size * image.height, layout_engine=ImageFont.Layout.BASIC)
    left, top, right, bottom = font.getbbox(text)
    for across, down in centres:
        corner = across * image.width - (left + right) / 2, down * image.height - (top + bottom) / 2
        ImageDraw.Draw(image).text(corner, text, fill=255, font=font)
    soft = image.filter(ImageFilter.GaussianBlur(blur * _PIXELS_PER_CELL)).reduce(_PIXELS_PER_CELL)
    ink = np.asarray(soft, float)[::-1].ravel()
    return ink / ink.max()
