"""Reading the files that --show-on and --underlay name."""

from argparse import Namespace

from core.io.readers.mesh_file import load_mesh
from dots_viewer.commands.density_options import for_the_mesh, read_named_map
from dots_viewer.model.project import Project


def with_shape_and_underlay(options: Namespace, project: Project) -> Project:
    mesh = project.mesh
    if options.show_on:
        project = project.shown_on(load_mesh(for_the_mesh(options.show_on, mesh)))
    values = read_named_map(options, "underlay", project)
    return project if values is None else project.with_underlay(values)
