"""What a frame of a flow on a cortex costs with each way of showing it, against release 0.2.0.

Run as a script with a folder, it times this commit's or that release's frames of the projects there.
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import dots_viewer as dots

_RELEASE, _ROUNDS, _FRAMES = "b17ba1b", 3, 16
_SIZES = {"movie": (1280, 720), "window": (317, 212)}
"""The second is drawn three times as large, and so with the pixels of the window's view."""
_BRAIN = Path(__file__).resolve().parents[2] / "shared" / "brain" / "32k"


def _ways(plain: dots.Project) -> dict[str, Any]:
    def styled(project: dots.Project, **look: Any) -> dots.Project:
        return replace(project, look=replace(project.look, **look))

    inflated, flat = (
        plain.shown_on(dots.load_mesh(_BRAIN / f"fs_LR.32k.L.{kind}.surf.gii"))
        for kind in ("inflated", "flat")
    )
    depth = dots.read_map(_BRAIN / "S1200.sulc_MSMAll.32k_fs_LR.dscalar.nii", plain.mesh)
    journal = styled(inflated.with_underlay(depth), threshold=plain.required_flow().ceiling / 4)
    outlined = replace(
        journal, regions=dots.read_regions(_BRAIN / "Glasser_2016.32k.L.label.gii", plain.mesh)
    )
    return {
        "inflated": inflated,
        "flat": flat,
        "inflated, with an underlay and a threshold": journal,
        "that, and 180 regions outlined": outlined,
        "that, coloured by origin": styled(outlined, field="origin"),
        "inflated, unfolding": inflated,
    }


def _time_frames(folder: Path, is_the_release: bool) -> dict[str, list[float]]:
    """At each of the sizes, without encoding."""
    from dots_viewer.render.offscreen import Offscreen

    saved = np.load(folder / "problem.npz")
    mesh = dots.load_mesh(_BRAIN / "fs_LR.32k.L.midthickness.surf.gii")
    plain = dots.Project.from_solution(dots.solve(mesh, saved["initial"], saved["terminal"], tol=1e-2), mesh)
    seconds: dict[str, list[float]] = {}
    ways = {"plain": plain} | ({} if is_the_release else _ways(plain))
    for (name, project), size in product(ways.items(), _SIZES.values()):
        with Offscreen(size) as view:
            view.draw(project)
            laps = []
            for moment in np.linspace(0.1, 0.9, _FRAMES).tolist():
                look = replace(project.look, blend=moment) if name.endswith("unfolding") else project.look
                began = time.perf_counter()
                view.draw(replace(project, time=moment, look=look))
                laps.append(time.perf_counter() - began)
        seconds.setdefault(name, []).append(float(np.median(laps)))
    return seconds


def run() -> None:
    from benchmarks.checkout import ROOT, checkout, environment_for
    from benchmarks.report import table

    if not _BRAIN.exists():
        print(f"\nThe frames are skipped: {_BRAIN} is missing.")
        return
    mesh = dots.load_mesh(_BRAIN / "fs_LR.32k.L.midthickness.surf.gii")
    depth = np.nan_to_num(dots.read_map(_BRAIN / "S1200.sulc_MSMAll.32k_fs_LR.dscalar.nii", mesh))
    with checkout(_RELEASE) as old, tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "problem.npz"), initial=depth.clip(0), terminal=(-depth).clip(0))

        def timed(root: Path) -> dict[str, list[float]]:
            command = [sys.executable, "-P", __file__, folder, *["release"] * (root == old)]
            return json.loads(subprocess.check_output(command, env=environment_for(root)))

        rounds = [(timed(old)["plain"], timed(ROOT)) for _ in range(_ROUNDS)]
    before = np.min([each for each, _ in rounds], axis=0)
    now = {name: np.min([each[name] for _, each in rounds], axis=0) for name in rounds[0][1]}
    rows = [(name, *(f"{each:.2f}" for each in seconds / before)) for name, seconds in now.items()]
    header = [f"{kind} ({1000 * seconds:.0f} ms)" for kind, seconds in zip(_SIZES, before, strict=True)]
    table("A frame on the 32k cortex, over the release's", ("shown", *header), rows)


if __name__ == "__main__":
    print(json.dumps(_time_frames(Path(sys.argv[1]), is_the_release=len(sys.argv) > 2)))
