"""The problems to measure. Where the paper's meshes are absent, generated ones stand in, and say so."""

import json
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import dots_viewer as dots
from core.arrays import Array
from core.geometry.surface import Surface
from tests.shapes import grid
from tests.shared_data import SHARED

Arrays = tuple[Array, Array, Array, Array]
"""Vertices, triangles, and the two densities."""


class Case(NamedTuple):
    name: str
    arrays: Arrays
    paper_iterations: int | None = None
    distance: float | None = None


def example(name: str) -> Case:
    project = dots.load_example(name)
    return Case(
        f"gallery {name}", (project.mesh.vertices, project.mesh.triangles, project.initial, project.terminal)
    )


def paper_case(name: str) -> Case:
    folder = SHARED / "cases"
    if not folder.is_dir():
        return example({"armadillo": "trefoil"}.get(name, name))
    mesh, expected = (
        dots.load_mesh(folder / f"{name}.off"),
        json.loads((folder / "expected.json").read_text())[name],
    )
    initial, terminal = (np.loadtxt(folder / f"{name}_{end}.txt") for end in ("initial", "terminal"))
    return Case(
        name,
        (mesh.vertices, mesh.triangles, initial, terminal),
        expected["paper_iterations"]["1e-4"],
        expected["distance"],
    )


def end_to_end(name: str, surface: Surface) -> Case:
    """From the first to the last 15 % of the x axis."""
    x = surface.vertices[:, 0]
    x = (x - x.min()) / np.ptp(x)
    return Case(name, (surface.vertices, surface.triangles, np.maximum(0.15 - x, 0), np.maximum(x - 0.85, 0)))


def square(vertices: int) -> Case:
    return end_to_end(f"square of {vertices:,}", grid(round(vertices**0.5)))


def bunny() -> Case:
    path = SHARED / "real-meshes" / "stanford-bunny.obj"
    return end_to_end("bunny", dots.load_mesh(path)) if path.exists() else square(35_000)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result
