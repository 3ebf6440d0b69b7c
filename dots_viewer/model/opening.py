"""Opening whatever a user names in the window or on the command line, with the program's defaults."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from core.io.readers.mesh_file import load_mesh
from core.reporting import Report, silent
from core.transport.settings import Settings
from dots_viewer.model.gallery import load_example
from dots_viewer.model.project import Project
from dots_viewer.model.project_file import SUFFIX, read_project


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def open_file(path: Path, on_warning: Callable[[str], object], report: Report = silent) -> Project:
    """A saved project, or a new one on a mesh."""
    if is_project(path):
        return read_project(path, report, Settings().with_program_defaults(), on_warning)
    return with_program_defaults(Project.on_mesh(load_mesh(path, report)))


def open_example(name: str) -> Project:
    return with_program_defaults(load_example(name))


def with_program_defaults(project: Project) -> Project:
    return replace(project, settings=project.settings.with_program_defaults())
