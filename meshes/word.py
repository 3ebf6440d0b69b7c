"""One word flows into another on a waving banner."""

import numpy as np

from meshes.example import ExampleDefinition
from meshes.lettering import lettering
from meshes.shapes import sheet

_COLUMNS, _ROWS = 165, 60


def word() -> ExampleDefinition:
    x, y = np.meshgrid(np.arange(_COLUMNS) / (_COLUMNS - 1), np.arange(_ROWS) / (_COLUMNS - 1))
    return ExampleDefinition(
        name="word",
        title="Word",
        description="The letters of DOTS melt and set again as FLOW.",
        surface=sheet(x, y, 0.03 * np.sin(2 * np.pi * (1.1 * x - 0.3 * y))),
        initial=lettering("DOTS", _COLUMNS, _ROWS, 0.8),
        terminal=lettering("FLOW", _COLUMNS, _ROWS, 0.8),
        view_from=(0.1, -0.3, 1),
        view_up=(0, 1, 0),
    )
