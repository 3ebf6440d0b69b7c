"""Reading and repairing a million triangles, against trimesh's reading alone."""

import tempfile
from functools import partial
from pathlib import Path

import trimesh

import dots_viewer as dots
from benchmarks.cases import timed
from benchmarks.report import table
from tests.shapes import grid, jittered


def run() -> None:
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
