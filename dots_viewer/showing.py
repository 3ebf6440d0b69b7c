"""Opening the window from Python."""

import numpy as np
from numpy.typing import ArrayLike

from core.geometry.density import checked_density
from core.geometry.mesh import Mesh
from core.geometry.mesh_objects import MeshObject, as_surface, is_array
from core.geometry.repair import repair
from dots_viewer.model.opening import with_program_defaults
from dots_viewer.model.painting import ENDS
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.ui.display import checking_display


def show(
    source: Source | MeshObject | ArrayLike | None = None,
    triangles: ArrayLike | None = None,
    initial: ArrayLike | None = None,
    terminal: ArrayLike | None = None,
) -> Project:
    """Open the window, and return the project as it stood when the window closed.

    `source` is a solution or a sequence, a project, a mesh (ours, trimesh's or pyvista's), or vertices that
    go with `triangles`. The last two may come with densities: `show(mesh, initial, terminal)`.
    """
    project = None if source is None else _project(source, triangles, initial, terminal)
    with checking_display():
        from dots_viewer.ui.app import run

    return run(project)


def _project(
    source: Source | MeshObject | ArrayLike, triangles: ArrayLike | None, *ends: ArrayLike | None
) -> Project:
    if isinstance(source, Source):
        return as_project(source)
    if not is_array(source):
        # After a mesh, densities given by position arrive one place early.
        if triangles is not None and np.shape(triangles) != np.shape(getattr(source, "triangles", ())):
            ends = triangles, ends[1] if ends[0] is None else ends[0]
        triangles = None
    given = as_surface(source, triangles)
    mesh = source if isinstance(source, Mesh) else repair(given)
    densities = [
        None if values is None else checked_density(values, given, end)
        for end, values in zip(ENDS, ends, strict=True)
    ]
    if mesh is not source:
        densities = [None if values is None else mesh.from_file_order(values) for values in densities]
    return with_program_defaults(Project.on_mesh(mesh, *densities))
