"""A solution as a pyvista mesh, and as a picture in a notebook: the `Views` of `core.viewable`."""

import tempfile
from pathlib import Path
from typing import Any

import pyvista as pv

from core.errors import GraphicsError
from core.series.sequence import SequenceSolution
from core.transport.results.solution import Solution
from dots_viewer.export.figure import save_figure
from dots_viewer.model.project import as_project

_PANELS = 5


def as_pyvista(solution: Solution | SequenceSolution, time: float) -> Any:
    mesh = pv.PolyData.from_regular_faces(solution.vertices.copy(), solution.triangles, deep=True)
    mesh.point_data["density"] = solution.density_at(time)
    mesh.point_data["velocity"] = solution.velocity_at(time)
    mesh.point_data["potential"] = solution.potential_at(time)
    mesh.field_data["time"] = [float(time)]
    mesh.set_active_scalars("density")
    mesh.set_active_vectors("velocity")
    return mesh


def as_png(solution: Solution | SequenceSolution) -> bytes | None:
    """A strip of several times. With no OpenGL there is none, and the notebook shows the text."""
    with tempfile.TemporaryDirectory(prefix="dots-") as folder:
        path = Path(folder, "strip.png")
        try:
            save_figure(as_project(solution), path, panels=_PANELS)
        except GraphicsError:
            return None
        return path.read_bytes()
