"""A star, a heart and a cross on a dome, to blend."""

import numpy as np

from core.geometry.surface import Surface
from dots_viewer.model.kinds.blend import Blend
from meshes.example import ExampleDefinition
from meshes.lettering import lettering
from meshes.shapes import sheet

_SIDE, _RADIUS = 100, 0.95
_SIGNS = {"★": (0.98, (0.5, 0.48)), "♥": (0.77, (0.5, 0.54)), "✚": (0.88, (0.5, 0.5))}
"""Each sign's size, such that all three cover about the same area, and where it stands."""


def three_shapes() -> ExampleDefinition:
    x, y = np.meshgrid(*[np.linspace(-0.5, 0.5, _SIDE)] * 2)
    star, heart, cross = (
        lettering(sign, _SIDE, _SIDE, size, [place], blur=1.1) for sign, (size, place) in _SIGNS.items()
    )
    # All cells are cut along one diagonal: where that changes, a fine line would show in the mass.
    dome = sheet(x, y, np.sqrt(_RADIUS**2 - x**2 - y**2)).vertices
    return ExampleDefinition(
        name="three-shapes",
        title="Three shapes",
        description="Blend a star, a heart and a cross: drag the handle on the pad.",
        surface=Surface(dome, sheet(x, y, 0 * x).triangles),
        initial=star,
        terminal=cross,
        view_from=(0.16, -0.3, 1),
        view_up=(0, 1, 0),
        between=(heart,),
        kind=Blend((1, 1, 1)),
        steps=15,  # Two legs then have the steps of one flow.
    )
