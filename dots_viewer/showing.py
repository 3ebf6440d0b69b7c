"""Opening the window from Python."""

from numpy.typing import ArrayLike

from core.errors import MeshError
from core.geometry.density import checked_density
from core.geometry.mesh import Mesh
from core.geometry.repair import repair
from core.geometry.surface import checked_surface
from core.transport.solution import Solution
from dots_viewer.model.opening import with_program_defaults
from dots_viewer.model.project import ENDS, Project, as_project
from dots_viewer.ui.display import checking_display


def show(
    source: Solution | Project | Mesh | ArrayLike | None = None,
    triangles: ArrayLike | None = None,
    initial: ArrayLike | None = None,
    terminal: ArrayLike | None = None,
) -> Project:
    """Open the window, and return the project as it stood when the window closed.

    `source` is a solution, a project, a mesh from `load_mesh`, or vertices that go with `triangles`.
    The last two may come with densities.
    """
    project = None if source is None else _project(source, triangles, initial, terminal)
    with checking_display():
        from dots_viewer.ui.app import run

    return run(project)


def _project(
    source: Solution | Project | Mesh | ArrayLike, triangles: ArrayLike | None, *ends: ArrayLike | None
) -> Project:
    if isinstance(source, Solution | Project):
        return as_project(source)
    if isinstance(source, Mesh):
        mesh = given = source
    elif triangles is None:
        raise MeshError("show() got vertices alone; give the triangles too, or a mesh or a solution.")
    else:
        surface = checked_surface(source, triangles)
        mesh, given = repair(surface), Mesh(surface.vertices, surface.triangles)
    densities = [
        None if values is None else checked_density(values, len(given.vertices), end)
        for end, values in zip(ENDS, ends, strict=True)
    ]
    if given is not mesh:
        densities = [None if values is None else mesh.from_file_order(values) for values in densities]
    return with_program_defaults(Project.on_mesh(mesh, *densities))
