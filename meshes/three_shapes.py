"""A star, a heart and a cross on a dome, to blend."""

import numpy as np

from meshes.example import Example
from meshes.lettering import lettering
from meshes.shapes import sheet

_SIDE, _RADIUS = 88, 0.95
_SIGNS = {"★": (0.9, (0.5, 0.43)), "♥": (0.74, (0.56, 0.57)), "✚": (0.86, (0.44, 0.56))}
"""Each sign's size, such that all three cover about the same area, and where it stands."""


def three_shapes() -> Example:
    x, y = np.meshgrid(*[np.linspace(-0.5, 0.5, _SIDE)] * 2)
    star, heart, cross = (
        lettering(sign, _SIDE, _SIDE, size, [place]) for sign, (size, place) in _SIGNS.items()
    )
    return Example(
        name="three-shapes",
        title="Three shapes",
        description="Blend a star, a heart and a cross: drag the handle on the pad.",
        surface=sheet(x, y, np.sqrt(_RADIUS**2 - x**2 - y**2)),
        initial=star,
        terminal=cross,
        view_from=(0.16, -0.3, 1),
        view_up=(0, 1, 0),
        between=(heart,),
        is_blend=True,
    )
