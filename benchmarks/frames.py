"""The time to draw a frame of a flow on the standard cortex, for each way of showing it."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import dots_viewer as dots
from benchmarks.cases import timed
from benchmarks.child_process import apart
from benchmarks.report import table
from core.arrays import Array
from dots_viewer.render.offscreen import Offscreen
from tests.shared_data import SHARED

_ROUNDS, _FRAMES = 2, 9
_SIZES = {"movie, 720p": (1280, 720), "at the window's size": (317, 212)}
"""The second is drawn three times as large, and so with the pixels of the window's view."""
_BRAIN = SHARED / "brain" / "32k"


def _ways(plain: dots.Project, depth: Array) -> dict[str, dots.Project]:
    def styled(project: dots.Project, **look: Any) -> dots.Project:
        return replace(project, look=replace(project.look, **look))

    inflated, flat = (
        plain.shown_on(dots.load_mesh(_BRAIN / f"fs_LR.32k.L.{kind}.surf.gii"))
        for kind in ("inflated", "flat")
    )
    journal = styled(inflated.with_underlay(depth), threshold=plain.required_flow().ceiling / 4)
    outlined = replace(
        journal, regions=dots.read_regions(_BRAIN / "Glasser_2016.32k.L.label.gii", plain.mesh)
    )
    return {
        "plain": plain,
        "inflated": inflated,
        "flat": flat,
        "inflated, with an underlay and a threshold": journal,
        "that, and 180 regions outlined": outlined,
        "that, coloured by origin": styled(outlined, field="origin"),
        "inflated, unfolding": inflated,
    }


def _seconds_a_frame(project: dots.Project, size: tuple[int, int], unfolds: bool) -> float:
    """The median, without encoding."""
    with Offscreen(size) as view:
        view.draw(project)
        laps = []
        for moment in np.linspace(0.1, 0.9, _FRAMES).tolist():
            look = replace(project.look, morph=moment) if unfolds else project.look
            laps.append(timed(partial(view.draw, replace(project, time=moment, look=look)))[0])
    return float(np.median(laps))


def _measure() -> None:
    mesh = dots.load_mesh(_BRAIN / "fs_LR.32k.L.midthickness.surf.gii")
    depth = dots.read_map(_BRAIN / "S1200.sulc_MSMAll.32k_fs_LR.dscalar.nii", mesh)
    initial, terminal = (np.nan_to_num(sign * depth).clip(0) for sign in (1, -1))
    ways = _ways(
        dots.Project.from_solution(dots.solve(mesh, initial, terminal, tol=1e-2, focus=False), mesh), depth
    )
    rounds = [
        [
            [_seconds_a_frame(project, size, name.endswith("unfolding")) for size in _SIZES.values()]
            for name, project in ways.items()
        ]
        for _ in range(_ROUNDS)
    ]
    best = np.min(rounds, axis=0)
    rows = [
        (name, *(f"{1000 * each:.0f} ({each / plain:.2f})" for each, plain in zip(row, best[0], strict=True)))
        for name, row in zip(ways, best, strict=True)
    ]
    title = f"Milliseconds a frame on {len(mesh.vertices):,} vertices, with the ratio to the plain surface"
    table(title, ("shown", *_SIZES), rows)


def run() -> None:
    if _BRAIN.exists():
        apart(_measure)  # Later parts open a window, which must not inherit an offscreen OpenGL.
    else:
        print(f"\nThe frames are skipped: {_BRAIN} is missing.")
