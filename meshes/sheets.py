"""The examples on open sheets: the Gaussians, the hills and the spiral."""

import numpy as np

from core.arrays import Floats
from core.geometry.remesh.remesher import simplify
from meshes.densities import blobs
from meshes.example import ExampleDefinition
from meshes.shapes import sheet


def gaussians() -> ExampleDefinition:
    """The paper's test with a closed form: ν₀ = 0.4, ν₁ = 0.6 and χ = 0.1."""
    x, y = np.meshgrid(np.linspace(0, 1, 97), np.linspace(0, 1, 97))
    initial, terminal = (_bell(x, y, centre, centre, 0.1).ravel() for centre in (0.4, 0.6))
    return ExampleDefinition(
        name="gaussians",
        title="Gaussians",
        description="A Gaussian glides across a square; the exact answer is known.",
        surface=sheet(x, y, np.zeros_like(x)),
        initial=initial / initial.max(),
        terminal=terminal / terminal.max(),
        view_from=(0, 0, 1),
        view_up=(0, 1, 0),
    )


def hills() -> ExampleDefinition:
    x, y = np.meshgrid(np.linspace(0, 1, 100), np.linspace(0, 1, 100))
    summits = [  # x, y, width, height
        (0.49, 0.51, 0.075, 0.21),
        (0.27, 0.76, 0.085, 0.23),
        (0.74, 0.27, 0.075, 0.15),
        (0.55, 0.92, 0.075, 0.13),
        (0.06, 0.53, 0.070, 0.11),
        (0.95, 0.46, 0.065, 0.08),
        (0.50, 0.06, 0.065, 0.06),
    ]
    surface = sheet(x, y, landscape(x, y, summits))
    return ExampleDefinition(
        name="hills",
        title="Hills",
        description="The mass parts at a hill and squeezes through the valleys.",
        surface=surface,
        initial=blobs(surface, (0.2, 0.2), 0.19),
        terminal=blobs(surface, (0.8, 0.8), 0.19),
        view_from=(-0.15, -0.8, 1),
        view_up=(0, 0, 1),
    )


def spiral() -> ExampleDefinition:
    across, along = np.meshgrid(np.linspace(-1, 1, 40), np.linspace(0, 1, 700))
    surface = simplify(sheet(*_slide(across, along)), 9700).surface
    start, end = (
        np.column_stack(_slide(np.zeros(40), np.linspace(*run, 40))) for run in [(0.07, 0.2), (0.91, 0.968)]
    )
    return ExampleDefinition(
        name="spiral",
        title="Spiral",
        description="The mass runs down a spiral slide, and hugs the inside of the bend.",
        surface=surface,
        initial=blobs(surface, start, 0.72),
        terminal=blobs(surface, end, 0.72),
        view_from=(0, -0.36, 1),
        view_up=(0, 0, 1),
        theta=0.2,  # Without congestion, all the mass shrinks to a line on the inner edge.
    )


def _slide(across: Floats, along: Floats) -> tuple[Floats, Floats, Floats]:
    """A shallow trough that widens its circle as it descends."""
    angle = 2 * np.pi * (1.75 * along + 0.08)
    radius = 1.0 + 3.1 * along + 0.66 * across
    return radius * np.cos(angle), radius * np.sin(angle), 0.16 * across**2 - 2.0 * along


def landscape(x: Floats, y: Floats, summits: list[tuple[float, float, float, float]]) -> Floats:
    """The heights. Each summit has its x, y, width and height."""
    return np.sum([height * _bell(x, y, a, b, width) for a, b, width, height in summits], axis=0)


def _bell(x: Floats, y: Floats, a: float, b: float, width: float) -> Floats:
    return np.exp(-((x - a) ** 2 + (y - b) ** 2) / (2 * width**2))
