"""What a frame of a flow on a cortex costs with each way of showing it, against release 0.2.0.

Run as a script with a folder, it times this commit's or that release's frames of the projects there.
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import dots_viewer as dots

_RELEASE, _ROUNDS, _FRAMES, _SIZE = "b17ba1b", 3, 24, (1280, 720)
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


def _time_frames(folder: Path, is_the_release: bool) -> dict[str, float]:
    """Of a movie, without the encoding."""
    from dots_viewer.render.offscreen import Offscreen

    saved = np.load(folder / "problem.npz")
    mesh = dots.load_mesh(_BRAIN / "fs_LR.32k.L.midthickness.surf.gii")
    plain = dots.Project.from_solution(dots.solve(mesh, saved["initial"], saved["terminal"], tol=1e-2), mesh)
    seconds = {}
    for name, project in ({"plain": plain} | ({} if is_the_release else _ways(plain))).items():
        with Offscreen(_SIZE) as view:
            view.draw(project)
            laps = []
            for moment in np.linspace(0.1, 0.9, _FRAMES).tolist():
                look = replace(project.look, blend=moment) if name.endswith("unfolding") else project.look
                began = time.perf_counter()
                view.draw(replace(project, time=moment, look=look))
                laps.append(time.perf_counter() - began)
        seconds[name] = float(np.median(laps))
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

        def timed(root: Path) -> dict[str, float]:
            command = [sys.executable, "-P", __file__, folder, *["release"] * (root == old)]
            return json.loads(subprocess.check_output(command, env=environment_for(root)))

        rounds = [(timed(old)["plain"], timed(ROOT)) for _ in range(_ROUNDS)]
    before = min(each for each, _ in rounds)
    now = {name: min(each[name] for _, each in rounds) for name in rounds[0][1]}
    rows = [(name, f"{1000 * seconds:.0f}", f"{seconds / before:.2f}") for name, seconds in now.items()]
    table(
        f"A frame on the 32k cortex; the release takes {1000 * before:.0f} ms", ("shown", "ms", "ratio"), rows
    )


if __name__ == "__main__":
    print(json.dumps(_time_frames(Path(sys.argv[1]), is_the_release=len(sys.argv) > 2)))
