"""Reading the files that --show-on and --underlay name."""

from argparse import Namespace

from core.errors import SettingsError
from core.io.readers.density_file import DensityFile
from core.io.readers.mesh_file import load_mesh
from core.io.readers.reading import Reading
from dots_viewer.commands.density_options import for_the_mesh, spelling
from dots_viewer.commands.terminal import warn
from dots_viewer.model.project import Project


def with_shape_and_underlay(options: Namespace, project: Project) -> Project:
    mesh = project.mesh
    if options.show_on:
        project = project.shown_on(load_mesh(for_the_mesh(options.show_on, mesh)))
    if not options.underlay:
        if options.underlay_field:
            raise SettingsError("--underlay-field names a field of a file. Give --underlay FILE too.")
        return project
    paths, reading = for_the_mesh(options.underlay, mesh), Reading(project.regions)
    values, warnings = DensityFile(paths, mesh, spelling=spelling("underlay-"), reading=reading).read_map(
        options.underlay_field
    )
    for warning in warnings:
        warn(warning)
    return project.with_underlay(values)
