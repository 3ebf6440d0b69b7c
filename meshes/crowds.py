"""The examples without a terminal density: an evacuation, and a drop on the hills."""

import numpy as np

from core.transport.crowd_settings import Coefficients
from dots_viewer.model.kinds.crowds import ToGoal, WithEnergy
from meshes.densities import blobs, bump
from meshes.example import ExampleDefinition
from meshes.shapes import flat_sheet, sheet
from meshes.sheets import landscape

_CELL = 1 / 15
_DOORS = (1.0, 0.17), (3.0, 0.3)
"""Each has its middle and half its width."""


def evacuation() -> ExampleDefinition:
    surface = flat_sheet(6, 4, _CELL)
    x, y, _ = surface.vertices.T
    is_door = np.any([abs(y - middle) < half for middle, half in _DOORS], axis=0)
    return ExampleDefinition(
        name="evacuation",
        title="Evacuation",
        description="A crowd queues at two doors, and shares them.",
        surface=surface,
        initial=bump(np.hypot((x - 1.6) / 1.35, (y - 1.7) / 1.45) ** 4),
        terminal=np.clip((x - 5.1) / 0.1, 0, 1),
        obstacles=1.0 * ((abs(x - 3.6) < _CELL / 2) & ~is_door),
        view_from=(0, 0, 1),
        view_up=(0, 1, 0),
        kind=ToGoal(),
    )


def drop() -> ExampleDefinition:
    """The potential is the height. At rest the density is the depth of a lake, over twice the pressure."""
    x, y = np.meshgrid(np.linspace(0, 1, 71), np.linspace(0, 1, 71))
    bumps = [  # x, y, width, height
        (0.50, 0.54, 0.130, 0.20),
        (0.16, 0.84, 0.100, 0.10),
        (0.86, 0.20, 0.090, 0.08),
        (0.22, 0.36, 0.110, -0.07),
        (0.56, 0.20, 0.100, -0.07),
        (0.78, 0.70, 0.120, -0.08),
    ]
    z = 0.5 * ((x - 0.5) ** 2 + (y - 0.5) ** 2) + landscape(x, y, bumps)
    surface = sheet(x, y, z)
    top = surface.vertices[np.hypot(x - 0.5, y - 0.53).argmin()]
    return ExampleDefinition(
        name="drop",
        title="Drop",
        description="A drop runs off a hill, spreads, and settles in lakes.",
        surface=surface,
        initial=blobs(surface, top, 0.17),
        terminal=np.zeros(x.size),
        view_from=(-0.1, -0.75, 1),
        view_up=(0, 0, 1),
        kind=WithEnergy(Coefficients(duration=2.5, pressure=0.0012)),
        cost=surface.vertices[:, 2],
    )
