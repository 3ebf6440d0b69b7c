"""The painted bunny at three sizes, with focus. Each solve has a new solver, in a process of its own."""

import numpy as np
import trimesh

import dots_viewer as dots
from benchmarks.cases import Arrays, painted, timed
from benchmarks.child_process import apart
from benchmarks.memory import resident_bytes
from benchmarks.report import table
from core.arrays import Array
from core.geometry.surface import Surface
from dots_viewer.model.warm_up import warm_up
from tests.shapes import gaussian, sphere
from tests.shared_data import SHARED

TIMES = 0.25, 0.5, 0.75
HEADER = "vertices", "in the region", "iterations", "s to the draft", "s in all", "W2", "L1 error", "peak MB"


def painted_bunny() -> tuple[str, Arrays, Array]:
    """A title, the problem, and the true densities at `TIMES`, or NaN where they are not known."""
    if not (SHARED / "cases").is_dir():
        ball = sphere(6)
        initial, terminal = (np.maximum(gaussian(ball, at, 0.15) - 0.1, 0) for at in ((1, 0, 0), (0, 1, 0)))
        unknown = np.full((len(TIMES), len(initial)), np.nan)
        return (
            "A painted sphere, for want of the bunny",
            (ball.vertices, ball.triangles, initial, terminal),
            unknown,
        )
    limits = np.load(SHARED / "cases" / "midway.npz")
    title = f"The painted bunny, against the limit on its own mesh (W2 {limits['bunny_distance']:.6f})"
    return title, painted("bunny").arrays, limits["bunny"]


def subdivided(arrays: Arrays, truth: Array) -> tuple[Arrays, Array]:
    """Four triangles for each, with every field linear on the old ones."""
    vertices, triangles, *ends = arrays
    fields, triangles = trimesh.remesh.subdivide(np.column_stack([vertices, *ends, *truth]), triangles)[:2]
    return (fields[:, :3], triangles, fields[:, 3], fields[:, 4]), fields[:, 5:].T


def measure(arrays: Arrays, truth: Array, focus: bool) -> tuple[str, ...]:
    warm_up("fast")
    reports: list[tuple[bool, float]] = []
    with resident_bytes() as samples:
        seconds, solution = timed(
            lambda: dots.solve(
                *arrays,
                focus=focus,
                sharp=False,
                progress=lambda now: reports.append((now.is_draft, now.seconds)),
            )
        )
    errors = np.abs([solution.density_at(time) for time in TIMES] - truth) @ Surface(*arrays[:2]).vertex_areas
    has_draft, first_report = reports[0]
    return (
        f"{len(arrays[0]):,}",
        f"{solution.region.sum():,}" if focus else "no focus",
        f"{solution.iterations}",
        f"{first_report:.2f}" if has_draft else "",
        f"{seconds:.2f}",
        f"{solution.distance:.6f}",
        f"{errors.mean():.3f}",
        f"{max(samples) / 1e6:.0f}",
    )


def run(subdivisions: int = 2) -> None:
    title, arrays, truth = painted_bunny()
    jobs = [(arrays, truth, False), (arrays, truth, True)]
    for _ in range(subdivisions):
        jobs.append((*subdivided(*jobs[-1][:2]), True))
    table(title, HEADER, [apart(measure, *job) for job in jobs])
