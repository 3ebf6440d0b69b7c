"""A table on a real Dask cluster that loses a worker. It runs as a program: Dask leaves threads behind."""

import json
import os
from pathlib import Path

import numpy as np
import psutil
from distributed import Client, LocalCluster

import dots_viewer as dots
from dots_viewer.cli import main

LOOPBACK = "127.0.0.1"


def story():
    mesh, maps = dots.load_mesh("sheet.obj"), np.load("maps.npy")
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host=LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},  # Its health check, on any free port.
        local_directory="dask",
    )
    with cluster, Client(cluster) as client:
        before = set(client.run(os.getpid).values())
        processes = [psutil.Process(pid) for pid in (os.getpid(), *before)]
        sockets = [each for process in processes for each in process.net_connections()]

        def kill_one(now):
            if now.done == 10:
                processes[1].kill()

        table = dots.distance_table(mesh, maps, 7, 1e-3, executor=client.get_executor(), progress=kill_one)
        words = [
            "distances",
            "sheet.obj",
            "maps.npy",
            "-N",
            "7",
            "--tol",
            "1e-3",
            "--no-focus",
            "-o",
            "t.npy",
        ]
        status = main([*words, "--scheduler", cluster.scheduler_address])
        return {
            "hosts": sorted(
                {address.ip for each in sockets for address in (each.laddr, each.raddr) if address}
            ),
            "survivors": len(before & set(client.run(os.getpid).values())),
            "statuses": table.statuses,
            "distances": table.distances.tolist(),
            "exit status": status,
        }


if __name__ == "__main__":
    Path("story.json").write_text(json.dumps(story()))
