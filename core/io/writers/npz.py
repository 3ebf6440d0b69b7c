"""A series as one NumPy .npz."""

import zipfile
from pathlib import Path

import numpy as np

from core.io.atomic import atomic_file
from core.io.npy import add_npy, write_npy_rows, zip_member
from core.io.writers.series import Series
from core.reporting import Report, silent, step_of

_OF_EACH_FILE = "name", "structure", "vertex_count"


def write_npz(path: Path, series: Series, report: Report = silent) -> None:
    surface = series.mesh.as_in_file
    fixed = {"times": series.times, "vertices": surface.vertices, "triangles": surface.triangles}
    fixed["paths"] = series.paths(series.times)
    if len(files := series.mesh.files) > 1:
        for name in _OF_EACH_FILE:
            fixed[f"file_{name}s"] = np.array([getattr(file, name) for file in files])
    fixed |= {name: np.array([*map(total, series.times)]) for name, total in series.totals.items()}
    fields = next(series.in_file_order(silent))[1]
    if "obstacles" in fields:
        fixed["obstacles"] = fields.pop("obstacles")
    shapes = {name: (len(series.times), *values.shape) for name, values in fields.items()}
    with atomic_file(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, value in {**series.summary, **fixed}.items():
            add_npy(archive, name, value)
        # A zip takes one member at a time, so the fields are made in turn, and never all held.
        for done, name in enumerate(shapes):
            frames = series.in_file_order(step_of(report, done, len(shapes)), name)
            with zip_member(archive, f"{name}.npy") as member:
                write_npy_rows(member, shapes[name], np.dtype(float), (each[name] for _, each in frames))
