"""Opening whatever file a user names."""

from pathlib import Path

from core.io.mesh_file import load_mesh
from core.reporting import Report, silent
from dots_viewer.model.project import Project
from dots_viewer.model.project_file import SUFFIX, load_project


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def open_file(path: Path, report: Report = silent) -> Project:
    """A saved project, or a new one on a mesh."""
    return load_project(path, report) if is_project(path) else Project.on_mesh(load_mesh(path, report))
