"""The transport plan between the vertices of the mesh's file, as a file."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.geometry.mesh import file_to_mesh
from core.io.atomic import atomic_file, check_writable
from core.io.writers.csv import write_table
from core.reporting import Report, part_of, silent
from dots_viewer.export.options import PLAN_SUFFIXES, require_suffix
from dots_viewer.model.project import Source, as_project


def save_plan(source: Source, path: str | os.PathLike[str], *, report: Report = silent) -> None:
    """Write `plan()` as .npz, for `scipy.sparse.load_npz`, or as .csv with the columns from, to and mass.

    The vertices are those of the mesh's file, counted from 0. Of welded ones, the first has all the mass.
    """
    path, project = Path(path), as_project(source)
    suffix, flow = require_suffix(path, PLAN_SUFFIXES, "the plan"), project.required_flow()
    check_writable(path)
    own, to_mesh = flow.plan(report=part_of(report, 0, 0.8)).tocoo(), file_to_mesh(project.mesh)
    numbers, firsts = np.unique(to_mesh, return_index=True)
    starts, ends = firsts[numbers >= 0][[*own.coords]]
    plan = scipy.sparse.csr_array((own.data, (starts, ends)), (len(to_mesh),) * 2)
    if suffix == ".csv":
        entries = plan.tocoo()
        write_table(path, {"from": entries.row, "to": entries.col, "mass": entries.data})
    else:
        with atomic_file(path) as temporary, temporary.open("wb") as file:
            scipy.sparse.save_npz(file, plan)
    report(1.0)
