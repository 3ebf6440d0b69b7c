"""Opening whatever a user names in the window or on the command line."""

from collections.abc import Callable, Sequence
from pathlib import Path

from core.errors import ProjectError
from core.geometry.mesh import Mesh
from core.io.readers.mesh_file import describe_repeats, read_mesh
from core.reporting import Report, silent
from dots_viewer.model.project import Project
from dots_viewer.model.storage.project_file import SUFFIX, read_project


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def open_files(
    paths: Sequence[Path], on_warning: Callable[[str], object], report: Report = silent
) -> Project:
    """A saved project, or a new one on the mesh of one file or of several."""
    if project := next(filter(is_project, paths), None):
        if len(paths) > 1:
            raise ProjectError(f"{project}: a project cannot be joined to other files. Open it alone.")
        return read_project(project, report, on_warning)
    return open_mesh(read_mesh(paths, report), on_warning)


def open_mesh(mesh: Mesh, on_warning: Callable[[str], object]) -> Project:
    if doubt := describe_repeats(mesh):
        on_warning(doubt)
    return Project.on_mesh(mesh)
