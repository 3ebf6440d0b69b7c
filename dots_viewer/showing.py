"""Opening the window from Python."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from core.errors import ObstacleError
from core.geometry.mesh import Mesh
from core.geometry.mesh_objects import MeshObject, as_surface, is_array
from core.geometry.repair.repair import repair
from core.transport.ground.obstacles import checked_obstacles
from core.transport.ground.walled import takes_walls
from core.values.density import checked_density
from dots_viewer.model.layers import ENDS, OBSTACLES
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.ui.display import checking_display


@takes_walls
def show(
    source: Source | MeshObject | ArrayLike | None = None,
    triangles: ArrayLike | None = None,
    initial: ArrayLike | None = None,
    terminal: ArrayLike | None = None,
    *,
    obstacles: ArrayLike | None = None,
) -> Project:
    """Open the window, and return the project as it stood when the window closed.

    `source` is a solution or a sequence, a project, a mesh (ours, trimesh's or pyvista's), or vertices that
    go with `triangles`. The last two may come with densities: `show(mesh, initial, terminal)`.
    `obstacles` are as for `solve`, and replace those of a project.
    """
    if source is None and obstacles is not None:
        raise ObstacleError("Obstacles lie on a mesh; give that too.")
    project = None if source is None else _project(source, triangles, obstacles, initial, terminal)
    with checking_display():
        from dots_viewer.ui.app import run

    return run(project or ())


def _project(
    source: Source | MeshObject | ArrayLike,
    triangles: ArrayLike | None,
    obstacles: ArrayLike | None,
    *ends: ArrayLike | None,
) -> Project:
    if isinstance(source, Source):
        project = as_project(source)
        levels = checked_obstacles(obstacles, len(project.mesh.vertices))
        return project if obstacles is None else replace(project, obstacles=levels)
    if not is_array(source):
        # After a mesh, densities given by position arrive one place early.
        if triangles is not None and np.shape(triangles) != np.shape(getattr(source, "triangles", ())):
            ends = triangles, ends[1] if ends[0] is None else ends[0]
        triangles = None
    given = as_surface(source, triangles)
    mesh = source if isinstance(source, Mesh) else repair(given)
    layers = {
        end: checked_density(values, given, end)
        for end, values in zip(ENDS, ends, strict=True)
        if values is not None
    }
    if (levels := checked_obstacles(obstacles, len(given.vertices))) is not None:
        layers[OBSTACLES] = levels
    if mesh is not source:
        layers = {layer: mesh.from_file_order(values) for layer, values in layers.items()}
    blank = Project.on_mesh(mesh)
    return blank.with_painting(
        Painting.of(mesh, blank.painting.layers | layers, blank.kind)
    ).facing_the_mass()
