"""The time of one brush dab, from ray picking to the updated density, without drawing."""

from functools import partial

import numpy as np

from benchmarks.cases import timed
from benchmarks.report import table
from core.geometry.shapes.shape import Shape
from core.geometry.surface import Surface
from dots_viewer.model.editing.brush import Brush, Stroke, Tool
from dots_viewer.render.picker import Picker
from tests.shapes import grid


def milliseconds(surface: Surface, picker: Picker, brush: Brush) -> str:
    stroke, down = Stroke(surface, np.zeros(len(surface.vertices)), brush), np.array([0, 0, -1.0])

    def dab(x: float) -> None:
        point = picker.along(np.array([x, 0.5, 1]), down)
        assert point
        stroke.dab(point)

    times = [timed(partial(dab, x))[0] for x in np.linspace(0.3, 0.7, 41)]
    return f"{1000 * np.median(times):.2f}"


def run() -> None:
    brushes = {"paint": Brush(), "smooth": Brush(tool=Tool.SMOOTH), "paint, radius 15 %": Brush(radius=0.15)}
    rows = []
    for count in 35_000, 350_000:
        x, y, _ = (sheet := grid(round(count**0.5))).vertices.T
        waves = Surface(np.column_stack([x, y, 0.04 * np.sin(12 * x) * np.cos(9 * y)]), sheet.triangles)
        picker = Picker(Shape.of(waves))
        rows.append((f"{len(x):,}", *(milliseconds(waves, picker, brush) for brush in brushes.values())))
    table("Median ms a dab, at the default radius of 6 %", ("vertices", *brushes), rows)
