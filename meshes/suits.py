"""One spade, two hearts, three clubs and four diamonds on a bent card, and round again."""

import numpy as np

from dots_viewer.model.kinds.through import Through
from meshes.example import ExampleDefinition
from meshes.lettering import lettering
from meshes.shapes import sheet

_COLUMNS, _ROWS = 100, 84
# Each sign's size, such that all four cover about the same area, and where it stands.
_PIPS = {
    "♠": (0.84, [(0.5, 0.5)]),
    "♥": (0.52, [(0.26, 0.5), (0.74, 0.5)]),
    "♣": (0.44, [(0.5, 0.26), (0.24, 0.73), (0.76, 0.73)]),
    "♦": (0.48, [(0.5, 0.25), (0.5, 0.75), (0.18, 0.5), (0.82, 0.5)]),
}


def suits() -> ExampleDefinition:
    x, y = np.meshgrid(np.arange(_COLUMNS) / (_COLUMNS - 1), np.arange(_ROWS) / (_COLUMNS - 1))
    first, *between, last = (lettering(sign, _COLUMNS, _ROWS, *pips) for sign, pips in _PIPS.items())
    return ExampleDefinition(
        name="suits",
        title="Four suits",
        description="Four keyframes in a loop: a spade, hearts, clubs, diamonds.",
        surface=sheet(x, y, -0.45 * (x - 0.5) ** 2),
        initial=first,
        terminal=last,
        view_from=(0.12, -0.25, 1),
        view_up=(0, 1, 0),
        between=tuple(between),
        kind=Through(is_loop=True),
    )
