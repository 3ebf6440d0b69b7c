"""Real Dask clusters that lose workers, or have unfit ones. It is a program: Dask leaves threads behind."""

import contextlib
import io
import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from distributed import Client, LocalCluster

import dots_viewer as dots
from core.series.distances.journal import Journal
from dots_viewer.cli import main
from dots_viewer.cli.running import cluster as cluster_command
from tests import discrete

LOOPBACK = "127.0.0.1"


def story():
    mesh, maps = dots.load_mesh("sheet.obj"), np.load("maps.npy")
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host=LOOPBACK,
        dashboard_address=None,
        # The first is for its health check, on any free port.
        scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0", "scheduler_file": "scheduler.json"},
        local_directory="dask",
    )
    with cluster, Client(cluster) as client:
        before = set(client.run(os.getpid).values())
        processes = [psutil.Process(pid) for pid in (os.getpid(), *before)]
        sockets = [each for process in processes for each in process.net_connections()]

        def kill_one(now):
            if now.done == 10:
                processes[1].kill()

        table = discrete.distance_table(
            mesh, maps, 7, 1e-3, executor=client.get_executor(), progress=kill_one
        )
        status, _ = command("distances", "-o", "t.npy", "--scheduler", cluster.scheduler_address)
        survivors = len(before & set(client.run(os.getpid).values()))
        return {
            "hosts": sorted(
                {address.ip for each in sockets for address in (each.laddr, each.raddr) if address}
            ),
            "survivors": survivors,
            "statuses": table.statuses,
            "distances": table.distances.tolist(),
            "exit status": status,
            "alone": without_workers(cluster),
            **with_unfit_workers(client),
        }


def command(name, *words, errors=None):
    with contextlib.redirect_stderr(errors := errors or io.StringIO()):
        words = (*words, "--no-sharp") if name == "distances" else words
        status = main([name, "sheet.obj", "maps.npy", "-N", "7", "--tol", "1e-3", "--no-focus", *words])
    totals, *lines = (line for line in errors.getvalue().splitlines() if line.startswith("dots-viewer"))
    assert "totals" in totals
    return status, lines


def without_workers(cluster):
    """The last one leaves after the first solve, and one comes once the command has said so twice."""
    cluster_command.SECONDS_BETWEEN_LINES, cluster_command._SECONDS_BETWEEN_LOOKS = 0.5, 0.05
    errors, record = io.StringIO(), Journal.record

    def leave_and_return(*arguments):
        Journal.record = record
        record(*arguments)
        cluster.scale(0)
        while "has had no workers" not in errors.getvalue():
            time.sleep(0.01)
        cluster.scale(1)

    Journal.record = leave_and_return
    return command(
        "embed", "--checks", "66", "-o", "e.npz", "--scheduler-file", "scheduler.json", errors=errors
    )


def with_unfit_workers(client):
    def limit_memory(limit, dask_worker):
        dask_worker.memory_manager.memory_limit = limit

    def change_version():
        sys.modules["core.series.distances.worker"].exact_version = lambda: "9.9"

    def forget_a_name():
        del sys.modules["core.series.distances.worker"].Request

    found = {}
    for name, spoil, arguments in (
        ("small", limit_memory, [430_000_000]),
        ("newer", change_version, []),
        ("older", forget_a_name, []),
    ):
        client.run(spoil, *arguments)
        found[name] = command("distances", "--scheduler-file", "scheduler.json")
        client.run(limit_memory, None)
    return found


if __name__ == "__main__":
    Path("story.json").write_text(json.dumps(story()))
