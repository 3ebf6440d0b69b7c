"""A result as data for other programs. It lives here because some formats carry the scene's colours."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.errors import SettingsError
from core.io.writers.csv import write_csv
from core.io.writers.gifti import write_gifti
from core.io.writers.netcdf import write_netcdf
from core.io.writers.npz import write_npz
from core.io.writers.pvd import write_pvd
from core.reporting import Report, silent
from dots_viewer.export.options import require_suffix
from dots_viewer.model.project import Source, as_project
from dots_viewer.model.summary import series_of

DATA_SUFFIXES = ".npz", ".pvd", ".ply", ".csv", ".gii", ".nc", ".glb", ".blend"
_WRITERS = {".npz": write_npz, ".pvd": write_pvd, ".csv": write_csv, ".gii": write_gifti, ".nc": write_netcdf}


def export_data(
    source: Source,
    path: str | os.PathLike[str],
    *,
    time: float | None = None,
    report: Report = silent,
) -> None:
    """Write .npz, .pvd, .csv, .gii or .nc at every known time, or at `time`.

    A coloured .ply or .glb is of one `time`, by default 0.5. A .blend plays the flow, and needs Blender.
    For a mesh of two hemispheres, NAME.func.gii is written as NAME.L.func.gii and NAME.R.func.gii.
    NetCDF needs a mesh that is a grid of the Earth.
    """
    path, project = Path(path), as_project(source)
    suffix, series = require_suffix(path, DATA_SUFFIXES, "data"), series_of(project)
    if time is not None:
        series = replace(series, times=np.array([time]))
    if suffix in (".ply", ".glb"):
        from dots_viewer.export.one_time import save_glb, save_ply  # These load VTK.

        (save_ply if suffix == ".ply" else save_glb)(project, path, 0.5 if time is None else time, report)
    elif suffix == ".blend":
        from dots_viewer.export.blender.saving import save_blend

        if time is not None:
            raise SettingsError("A .blend plays the whole flow. Leave out the time, or export a .glb.")
        save_blend(project, path, report)
    elif suffix == ".gii" and project.look.field == "growth" and project.required_flow().can_grow:
        write_gifti(path, series, report, "growth")
    else:
        _WRITERS[suffix](path, series, report)
