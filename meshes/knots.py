"""Tubes around torus knots."""

import numpy as np

from core.geometry.surface import Surface
from meshes.densities import bump
from meshes.example import ExampleDefinition
from meshes.shapes import tube

_RINGS, _SIDES = 256, 16


def trefoil() -> ExampleDefinition:
    description = "The mass splits, and meets again halfway around the knot."
    return _knot("trefoil", description, _torus_knot(3, 1.1, 0.44), start=0.0, end=0.5)


def cinquefoil() -> ExampleDefinition:
    description = "The mass winds over and under, from one lobe to another."
    return _knot("cinquefoil", description, _torus_knot(5, 0.8, 0.33), start=0.8, end=0.2)


def _torus_knot(lobes: int, swing: float, thickness: float) -> Surface:
    """Twice around the axis and `lobes` times through the hole, from the tip of the top lobe."""
    t = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    plan = np.exp(2j * t) * (2 + swing * (np.cos(lobes * t) - 0.55j * np.sin(lobes * t)))
    curve = np.column_stack([plan.imag, plan.real, 0.7 * swing * np.sin(lobes * t)])
    return tube(curve, thickness, _RINGS, _SIDES)


def _knot(name: str, description: str, surface: Surface, start: float, end: float) -> ExampleDefinition:
    """`start` and `end` are fractions of the way along the tube."""
    along = np.arange(_RINGS).repeat(_SIDES) / _RINGS
    initial, terminal = (bump(((along - centre + 0.5) % 1 - 0.5) / 0.075) for centre in (start, end))
    return ExampleDefinition(
        name,
        name.title(),
        description,
        surface,
        initial,
        terminal,
        view_from=(0, -0.12, 1),
        view_up=(0, 1, 0),
        theta=0.15,  # Without congestion, the mass hides in a thread on the inside of each bend.
    )
