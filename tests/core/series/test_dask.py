import json
import os
import socket
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import trimesh

import dots_viewer as dots
from tests.shapes import gaussian, grid

pytestmark = pytest.mark.skipif(not find_spec("distributed"), reason="Dask is not installed.")
SHEET = grid(15)
MAPS = [gaussian(SHEET, centre, 0.1) for centre in np.random.default_rng(0).uniform(0.2, 0.8, (12, 2))]


@pytest.fixture
def python(tmp_path):
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export(tmp_path / "sheet.obj")
    np.save(tmp_path / "maps.npy", MAPS)

    def run(*words, **variables):
        environment = os.environ | {"PYTHONPATH": str(Path(dots.__file__).parents[1])} | variables
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True, "timeout": 200}
        return subprocess.run([sys.executable, *words], **options)

    return run


def test_a_cluster_that_loses_a_worker_loses_no_pair(python, tmp_path):
    expected = dots.distances(dots.load_mesh(tmp_path / "sheet.obj"), MAPS, 7, 1e-3)
    finished = python(str(Path(__file__).with_name("dask_story.py")))
    assert finished.returncode == 0, finished.stderr
    story = json.loads((tmp_path / "story.json").read_text())
    assert (story["hosts"], story["survivors"]) == (["127.0.0.1"], 1)
    assert (story["statuses"], story["exit status"]) == ({"converged": 66}, 0)
    assert np.array_equal(story["distances"], expected)
    assert np.array_equal(np.load(tmp_path / "t.npy"), expected)


def test_a_scheduler_that_does_not_answer_is_explained(python):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        words = "distances", "sheet.obj", "maps.npy", "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}"
        finished = python("-m", "dots_viewer", *words, DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT="0.2s")
    assert finished.returncode == 2
    assert finished.stderr.startswith("dots-viewer: No Dask scheduler") and finished.stderr.count("\n") == 1
