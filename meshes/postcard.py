"""A picture of a sunset, whose colours go along as the mass takes the shape of a heart."""

import numpy as np
from PIL import Image, ImageDraw

from core.arrays import Floats
from meshes.example import ExampleDefinition
from meshes.lettering import lettering
from meshes.shapes import sheet

_COLUMNS, _ROWS, _MARGIN = 156, 76, 7
_SIDE = _ROWS - 2 * _MARGIN
_SKY = [(59, 43, 140), (190, 62, 140), (250, 120, 70), (255, 196, 80)]


def postcard() -> ExampleDefinition:
    x, y = np.meshgrid(np.arange(_COLUMNS) / (_COLUMNS - 1), np.arange(_ROWS) / (_COLUMNS - 1))
    around = (_MARGIN, _MARGIN), (_MARGIN, _COLUMNS - _SIDE - _MARGIN)
    return ExampleDefinition(
        name="postcard",
        title="Postcard",
        description="A picture flows into a heart, and each part keeps its colour.",
        surface=sheet(x, y, 0.025 * np.sin(2 * np.pi * (0.9 * x + 0.2 * y))),
        initial=np.pad(np.ones((_SIDE, _SIDE)), around).ravel(),
        terminal=lettering("♥", _COLUMNS, _ROWS, 1.12, [(0.76, 0.5)]),
        view_from=(0.05, -0.2, 1),
        view_up=(0, 1, 0),
        colours=np.pad(_sunset(), (*around, (0, 0)), "edge").reshape(-1, 3),
    )


def _sunset() -> Floats:
    """Rows from the bottom up."""
    heights = np.linspace(0, 1.6, 400)
    sky = np.column_stack(
        [np.interp(heights, np.linspace(0, 1, len(_SKY)), each) for each in np.transpose(_SKY)]
    )
    picture = Image.fromarray(sky.astype(np.uint8)[:, None].repeat(400, axis=1))
    draw = ImageDraw.Draw(picture)
    draw.ellipse((205, 135, 345, 275), "#fff3b0")
    draw.rectangle((0, 250, 400, 400), "#0f6e9c")
    for row, half in enumerate((66, 50, 34)):
        draw.rectangle((275 - half, 266 + 38 * row, 275 + half, 282 + 38 * row), "#ffd166")
    draw.polygon([(118, 90), (118, 285), (30, 285)], "#ffffff")
    draw.polygon([(132, 135), (132, 285), (190, 285)], "#e63946")
    draw.polygon([(28, 298), (192, 298), (165, 338), (55, 338)], "#1d2340")
    return np.asarray(picture.resize((_SIDE, _SIDE), Image.Resampling.BOX))[::-1] / 255
