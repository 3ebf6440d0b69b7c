"""Reading a million triangles, rows of an export or cells of a raster, against other readers."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import trimesh
import xarray as xr

import dots_viewer as dots
from benchmarks.cases import timed
from benchmarks.child_process import apart
from benchmarks.memory import resident_bytes
from benchmarks.report import table
from tests.globes import blob, icosphere, raster, tables
from tests.shapes import grid, jittered


def run() -> None:
    _meshes()
    _export()
    _raster()


def _raster() -> None:
    north, east = tables(0.25)
    is_land = np.sin(np.radians(7 * north)) * np.sin(np.radians(5 * east)) > 0.4
    with tempfile.TemporaryDirectory() as folder:
        heat = raster(np.where(is_land, np.nan, blob(north, east, (0, 0), 2000)), north, east)
        heat.to_netcdf(path := Path(folder) / "heat.nc")
        read = partial(dots.read_density, path, missing="wall")
        readers = {
            "xarray.load_dataset": partial(xr.load_dataset, path),
            "load_mesh": partial(dots.load_mesh, path),
            "read_density, on its own grid": partial(read, dots.load_mesh(path)),
            "read_density, on 40,962 vertices": partial(read, icosphere(6)),
        }
        rows = [(name, *apart(_measure, read)) for name, read in readers.items()]
    table(
        f"Reading {north.size:,} cells of NetCDF with land",
        ("reader", "seconds", "MB more at the peak"),
        rows,
    )


def _export() -> None:
    sheet = jittered(grid(180), 1e-3, 0)
    start, end = (1 + 0.9 * np.sin(5 * sheet.vertices[:, axis]) for axis in range(2))
    with tempfile.TemporaryDirectory() as folder:
        dots.export_data(
            dots.solve(sheet, start, end, tol=1e-2, sharp=False), path := Path(folder) / "flow.csv"
        )
        readers = {
            "read_series": partial(dots.read_series, path, sheet),
            "numpy.loadtxt": partial(np.loadtxt, path, delimiter=",", skiprows=1),
            "pandas.read_csv": partial(pd.read_csv, path),
        }
        rows = [(name, *apart(_measure, read)) for name, read in readers.items()]
        title = f"Reading a CSV export of {path.stat().st_size / 1e6:.0f} MB"
    table(title, ("reader", "seconds", "MB more at the peak"), rows)


def _measure(read: Callable[[], object]) -> tuple[str, str]:
    with resident_bytes() as samples:
        seconds = timed(read)[0]
    return f"{seconds:.1f}", f"{(max(samples) - samples[0]) / 1e6:.0f}"


def _meshes() -> None:
    sheet, rows = jittered(grid(709), 2e-4, 0), []
    with tempfile.TemporaryDirectory() as folder:
        for suffix in "ply", "stl", "obj":
            path = Path(folder) / f"sheet.{suffix}"
            trimesh.Trimesh(sheet.vertices, sheet.triangles, process=False).export(path)
            jobs = [partial(read, path) for read in (dots.load_mesh, trimesh.load)]
            ours, theirs = np.min([[timed(job)[0] for job in jobs] for _ in range(3)], axis=0)
            rows.append((suffix, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}"))
    table(
        f"Seconds to load {len(sheet.triangles):,} triangles (best of 3)",
        ("format", "read and repair", "trimesh.load", "ratio"),
        rows,
    )
