"""The size of a web page, the time that it takes, and how true it is between its frames."""

import json
import re
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import dots_viewer as dots
from benchmarks.cases import cortex, timed
from benchmarks.report import table
from dots_viewer.model.preparing import prepare_flow
from tests.pages import readings_at


def _row(name: str, project: dots.Project) -> tuple[object, ...]:
    prepare_flow(project)
    flow, areas = project.required_flow(), project.mesh.vertex_areas
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = timed(partial(dots.save_page, project, page := Path(folder, "flow.html")))
        of_a_movie, _ = timed(partial(dots.save_movie, project, Path(folder, "flow.mp4")))
        text = page.read_text("utf-8")
    frames = json.loads(re.findall('application/json">(.*?)</script>', text)[0])["frames"]
    times = np.random.default_rng(0).random(20)
    worst = max(areas @ np.abs(readings_at(frames, each) - flow.density_at(each)) for each in times)
    sizes = f"{len(areas):,}", len(frames["times"]), f"{len(text) / 1e6:.2f}"
    return name, *sizes, f"{worst:.1%}", f"{seconds:.1f}", f"{seconds / of_a_movie:.2f}"


def run() -> None:
    projects = {name: dots.load_example(name).solve() for name in ("hand", "maze", "suits", "postcard")}
    projects["cortex"] = dots.Project.from_solution(dots.solve(*cortex().arrays))
    header = "", "vertices", "frames", "MB", "worst L1 error at 20 times", "seconds", "of the movie's time"
    table("Web pages", header, (_row(*each) for each in projects.items()))
