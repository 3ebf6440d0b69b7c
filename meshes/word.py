"""One word flows into another on a waving banner."""

from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from core.arrays import Floats
from meshes.example import Example
from meshes.shapes import sheet

_COLUMNS, _ROWS = 165, 60
_PIXELS_PER_CELL = 8


def word() -> Example:
    x, y = np.meshgrid(np.arange(_COLUMNS) / (_COLUMNS - 1), np.arange(_ROWS) / (_COLUMNS - 1))
    return Example(
        name="word",
        title="Word",
        description="The letters of DOTS melt and set again as FLOW.",
        surface=sheet(x, y, 0.03 * np.sin(2 * np.pi * (1.1 * x - 0.3 * y))),
        initial=_lettering("DOTS"),
        terminal=_lettering("FLOW"),
        view_from=(0.1, -0.3, 1),
        view_up=(0, 1, 0),
    )


def _lettering(text: str) -> Floats:
    image = Image.new("L", (_COLUMNS * _PIXELS_PER_CELL, _ROWS * _PIXELS_PER_CELL))
    font_file = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans-Bold.ttf"
    font = ImageFont.truetype(font_file, 0.8 * image.height, layout_engine=ImageFont.Layout.BASIC)
    left, top, right, bottom = font.getbbox(text)
    ImageDraw.Draw(image).text(
        ((image.width - left - right) / 2, (image.height - top - bottom) / 2), text, fill=255, font=font
    )
    soft = image.filter(ImageFilter.GaussianBlur(0.7 * _PIXELS_PER_CELL)).reduce(_PIXELS_PER_CELL)
    ink = np.asarray(soft, float)[::-1].ravel()
    return ink / ink.max()
