import json
import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import trimesh

import dots_viewer as dots
from core.series.distances.worker_memory import DaskLimit
from dots_viewer.cli.running import cluster
from tests import discrete
from tests.shapes import gaussian, grid

pytestmark = pytest.mark.skipif(not find_spec("distributed"), reason="Dask is not installed.")
SHEET = grid(15)
MAPS = [gaussian(SHEET, centre, 0.1) for centre in np.random.default_rng(0).uniform(0.2, 0.8, (12, 2))]
LATE_SCHEDULER = """
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from distributed import LocalCluster
from dots_viewer.cli.running.cluster import address_in, dask_workers

address = ThreadPoolExecutor().submit(address_in, Path("scheduler.json"))
options = {"dashboard_address": "127.0.0.1:0", "scheduler_file": "scheduler.json"}
with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=options):
    with dask_workers(address.result()) as executor:
        print(executor.submit(pow, 2, 3).result())
"""


@pytest.fixture
def python(tmp_path):
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export(tmp_path / "sheet.obj")
    np.save(tmp_path / "maps.npy", MAPS)

    def run(*words, **variables):
        environment = os.environ | {"PYTHONPATH": str(Path(dots.__file__).parents[1])} | variables
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True, "timeout": 200}
        return subprocess.run([sys.executable, *words], **options)

    return run


def test_a_cluster_loses_no_pair_with_its_workers_and_says_what_is_wrong(python, tmp_path):
    expected = discrete.distances(dots.load_mesh(tmp_path / "sheet.obj"), MAPS, 7, 1e-3)
    finished = python(str(Path(__file__).with_name("dask_story.py")))
    assert finished.returncode == 0, finished.stderr
    story = json.loads((tmp_path / "story.json").read_text())
    assert (story["hosts"], story["survivors"]) == (["127.0.0.1"], 1)
    assert (story["statuses"], story["exit status"]) == ({"converged": 66}, 0)
    assert np.array_equal(story["distances"], expected)
    assert np.array_equal(np.load(tmp_path / "t.npy"), expected)

    status, lines = story["alone"]
    assert status == 0 and "has no workers" in lines[0] and "has had no workers for" in lines[1]
    assert lines[-1].endswith("A worker has come. Going on.")
    here = discrete.embed(dots.load_mesh(tmp_path / "sheet.obj"), MAPS, steps=7, tol=1e-3, checks=0)
    assert np.array_equal(np.load(tmp_path / "e.npz")["vectors"], here.vectors)
    for worker, words in (
        ("small", "memory limit of 430 MB for 1 thread, and a pair needs about"),
        ("newer", "has dots-viewer 9.9, and this is"),
        ("older", "has another version of dots-viewer, or none"),
    ):
        status, (line,) = story[worker]
        assert status == 2 and words in line


def test_a_scheduler_that_does_not_answer_is_explained(python):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        words = "distances", "sheet.obj", "maps.npy", "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}"
        finished = python("-m", "dots_viewer", *words, DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT="0.2s")
    assert finished.returncode == 2
    totals, error = finished.stderr.splitlines()
    assert "totals" in totals and error.startswith("dots-viewer: No Dask scheduler")


def test_a_scheduler_file_is_awaited_but_not_forever(tmp_path, monkeypatch):
    path = tmp_path / "scheduler.json"
    path.write_text('{"type": "Sched')
    with socket.create_server(("127.0.0.1", 0)) as ours:
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        (writer := threading.Timer(0.3, path.write_text, [json.dumps({"address": address})])).start()
        assert cluster.address_in(path) == address
    writer.join()
    for text in "[1]", '{"address": 3}', "OFF":
        path.write_text(text)
        with pytest.raises(dots.SettingsError, match="not a scheduler file"):
            cluster.address_in(path)
    monkeypatch.setattr(cluster, "_SECONDS_FOR_THE_FILE", 0)
    with pytest.raises(dots.SettingsError, match="no scheduler has written"):
        cluster.address_in(tmp_path / "none.json")


@pytest.fixture
def stale_file(tmp_path):
    """As a killed scheduler leaves it. The port stays ours, and nothing listens on it."""
    path = tmp_path / "scheduler.json"
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        path.write_text(json.dumps({"address": f"tcp://127.0.0.1:{ours.getsockname()[1]}"}))
        yield path


def test_a_stale_scheduler_file_is_read_again(python, stale_file):
    finished = python("-c", LATE_SCHEDULER)
    assert finished.returncode == 0, finished.stderr
    assert "No scheduler answers at" in finished.stderr and finished.stdout == "8\n"


def test_a_scheduler_file_that_stays_stale_is_explained(stale_file, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_FOR_THE_FILE", 0)
    with pytest.raises(dots.SettingsError, match=r"no scheduler answers at its address, tcp://127\.0\.0\.1"):
        cluster.address_in(stale_file)


def test_a_pair_that_outgrows_the_estimate_fails_with_the_limit_and_kills_no_worker(monkeypatch):
    """With focus, two small dabs have a small estimate, and the way between them is needed too."""
    sheet, limit = grid(41), DaskLimit("tcp://worker", 438_400_000, 1)
    dabs = [gaussian(sheet, centre, 0.02).round(2) for centre in [(0.1, 0.1), (0.9, 0.9), (0.12, 0.1)]]
    monkeypatch.setattr(DaskLimit, "of_this_thread", lambda: limit)
    with ThreadPoolExecutor(1) as executor:
        table = dots.distance_table(sheet, dabs, 7, 1e-3, focus=True, executor=executor)
    assert table.pairs[0, 2].is_converged and "has a memory limit of 438 MB" in table.pairs[0, 1].note
