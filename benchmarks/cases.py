"""The benchmark problems. Generated meshes replace the paper's where those are absent."""

import json
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import trimesh

import dots_viewer as dots
from core.arrays import Array, Floats
from core.geometry.surface import Surface
from tests.shapes import grid, sphere
from tests.shared_data import SHARED

Arrays = tuple[Array, Array, Array, Array]
"""Vertices, triangles, and the two densities."""


class Case(NamedTuple):
    name: str
    arrays: Arrays
    paper_iterations: int | None = None
    distance: float | None = None
    """The authors' result at tol 1e-4."""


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


def stroke(surface: Surface, random: np.random.Generator) -> Floats:
    points = surface.vertices[surface.pieces == 0] / surface.scale
    start = random.choice(points)
    end = random.choice(points[np.linalg.norm(points - start, axis=1) < 0.2])
    offsets = surface.vertices[:, None] / surface.scale - np.linspace(start, end, 9)
    return (
        np.maximum(1 - (np.linalg.norm(offsets, axis=2).min(axis=1) / random.uniform(0.05, 0.12)) ** 2, 0)
        ** 2
    )


def square(vertices: int) -> Case:
    return end_to_end(f"square of {vertices:,}", grid(round(vertices**0.5)))


def bunny() -> Case:
    path = SHARED / "real-meshes" / "stanford-bunny.obj"
    return end_to_end("bunny", dots.load_mesh(path)) if path.exists() else square(35_000)


def painted(name: str) -> Case:
    """The "duck" or the "bunny", with what was painted on it."""
    path = SHARED / "real-meshes" / {"duck": "Duck.glb", "bunny": "stanford-bunny.obj"}[name]
    if not path.exists():
        return example("hills")
    mesh = dots.load_mesh(path)
    initial, terminal = (
        np.loadtxt(SHARED / "cases" / f"{name}_{end}.txt") for end in ("initial", "terminal")
    )
    return Case(name, (mesh.vertices, mesh.triangles, initial, terminal))


def cortex(subdivisions: int = 0) -> Case:
    """Broad maps, which get no help from focus: from the positive part of the sulcal depth to the rest."""
    if (folder := SHARED / "brain").is_dir():
        mesh = dots.load_mesh(folder / "pial_left.gii.gz")
        ends = [
            dots.read_density(folder / "sulc_left.gii.gz", mesh, part=part)
            for part in ("positive", "negative")
        ]
        name, vertices, triangles = "cortex", mesh.vertices, mesh.triangles
    else:
        ball = sphere(5)
        ends = [np.maximum(sign * np.sin(9 * ball.vertices).prod(axis=1), 0) for sign in (1, -1)]
        name, vertices, triangles = "patterned sphere", ball.vertices, ball.triangles
    fields = np.column_stack([vertices, *ends])
    for _ in range(subdivisions):
        fields, triangles = trimesh.remesh.subdivide(fields, triangles)[:2]
    return Case(f"{name} of {len(fields):,}", (fields[:, :3], triangles, fields[:, 3], fields[:, 4]))


def task_maps() -> tuple[dots.Mesh, Array, Array]:
    """The standard cortex in millimetres, 60 maps of two tasks, and its medial wall."""
    if not (folder := SHARED / "brain" / "32k").is_dir():
        ball, phases = sphere(6), np.random.default_rng(0).normal(0, 0.5, (60, 1, 3))
        maps = np.maximum(np.sin(4 * ball.vertices + phases).sum(axis=2), 0)
        return dots.Mesh(70 * ball.vertices, ball.triangles), maps, 1.0 * (ball.vertices[:, 0] > 0.85)
    mesh = dots.load_mesh(folder / "fs_LR.32k.L.midthickness.surf.gii")
    atlas = dots.read_regions(folder / "Glasser_2016.32k.L.label.gii", mesh)
    tasks = [
        dots.read_series(folder / f"{task}.csv", mesh, regions=atlas, part="positive", missing="zero")
        for task in ("faces", "places")
    ]
    return mesh, np.vstack(tasks), 1.0 * (atlas.labels < 0)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result
