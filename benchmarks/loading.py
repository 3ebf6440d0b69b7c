"""Reading a million triangles, against trimesh; and a million rows of an export, against other parsers."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import trimesh

import dots_viewer as dots
from benchmarks.cases import timed
from benchmarks.child_process import apart
from benchmarks.memory import resident_bytes
from benchmarks.report import table
from tests.shapes import grid, jittered


def run() -> None:
    _meshes()
    _export()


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
            ours, theirs = (timed(partial(read, path))[0] for read in (dots.load_mesh, trimesh.load))
            rows.append((suffix, f"{ours:.1f}", f"{theirs:.1f}"))
    table(
        f"Seconds to load {len(sheet.triangles):,} triangles",
        ("format", "read and repair", "trimesh.load"),
        rows,
    )
