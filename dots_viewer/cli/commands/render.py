from argparse import Namespace
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import dots_viewer
from core.errors import SettingsError
from core.free_memory import require_address_space
from core.geometry.joined_mesh import halves_of
from core.geometry.mesh import file_to_mesh
from dots_viewer.cli.inputs.densities import with_regions, with_shape_and_underlay
from dots_viewer.cli.running.terminal import given, load_solved, progress_bar
from dots_viewer.export.options import (
    FIGURE_SUFFIXES,
    MOVIE_SUFFIXES,
    PAGE_SUFFIXES,
    FigureOptions,
    MovieOptions,
    PictureOptions,
    is_folder_of_frames,
    require_suffix,
    times_in,
)
from dots_viewer.model.project import Project
from dots_viewer.model.view.view_names import VIEWS
from dots_viewer.model.view.views import hemispheres_for
from dots_viewer.render.opengl import start_trial

_OPTIONS: dict[str, Any] = {"movie": MovieOptions, "picture": PictureOptions, "figure": FigureOptions}
_OF_A_FIGURE = "panels", "columns", "barycentres", "times", "width_cm", "font_size"
_LIBRARY_BYTES = 500_000_000
"""What VTK and Numba map as they load."""


def run(options: Namespace) -> int:
    kind = _kind(options)
    names = {kind: [field.name for field in fields(holder)] for kind, holder in _OPTIONS.items()}
    chosen = given(options, {name for group in names.values() for name in group} - {"views"})
    if options.times is not None:
        chosen["times"] = times_in(options.times)
    if kind == "figure" and options.view:
        chosen["views"] = options.view
    elif options.view and len(set(options.view)) > 1:
        raise SettingsError(
            f"{options.output}: only a figure has several views. Give one, or end the name in .png."
        )
    if stray := sorted(chosen.keys() - names.get(kind, [])):
        flag = stray[0].replace("_", "-")
        raise SettingsError(f"{options.output}: --{flag} has no meaning for the {kind}. Leave it out.")
    if kind == "figure" and options.range == "frame":
        raise SettingsError("A figure has one colour bar, and so one range. Leave --range out.")
    require_address_space(_LIBRARY_BYTES, "Drawing")
    if kind != "residuals":
        start_trial()
    project = _as_asked(options, load_solved(options.file), has_one_view=kind != "figure")
    with progress_bar(f"Drawing {options.output}") as show:
        getattr(dots_viewer, f"save_{kind}")(project, options.output, report=show, **chosen)
    print(options.output)
    return 0


def _as_asked(options: Namespace, project: Project, has_one_view: bool) -> Project:
    project = with_shape_and_underlay(options, with_regions(options, project))
    changes = given(options, asdict(project.look))
    if options.origin and changes.setdefault("field", "origin") != "origin":
        raise SettingsError(
            "--origin says what colours the mass with --quantity origin. Leave one of the two out."
        )
    halves, origin = halves_of(project.mesh), options.origin
    picture = "a mesh with colours, or a stamped picture. Choose another"
    for flag, is_given, has_it, what in (
        ("morph", options.morph is not None, project.shape, "another shape. Give --show-on FILE"),
        ("hemispheres", options.hemispheres, halves, "a mesh of two hemispheres. Leave it out"),
        ("invert-underlay", options.invert_underlay, project.underlay, "an underlay. Give --underlay FILE"),
        ("origin region", origin == "region", project.regions, "an atlas. Give --regions FILE"),
        ("origin colours", origin == "colours", project.colours, picture),
    ):
        if is_given and has_it is None:
            raise SettingsError(f"--{flag} needs {what}.")
    project = replace(project, look=project.look.changed(**changes))
    project = project.with_up(options.up) if options.up else project
    for view in options.view or ():
        arrangement = hemispheres_for(view, options.hemispheres)
        if options.hemispheres not in (None, "apart", arrangement):
            raise SettingsError(
                f"--view {view} and --hemispheres {options.hemispheres} do not go together. Leave one out."
            )
    if options.view and has_one_view:
        project = project.viewed_from(options.view[0])
    elif options.hemispheres and not options.view:
        project = project.viewed_from(options.hemispheres if options.hemispheres in VIEWS else "dorsal")
    return _with_trace(project, *options.trace) if options.trace else project


def _with_trace(project: Project, vertex: int, time: float) -> Project:
    """The vertex is numbered as in the mesh's file."""
    numbers = file_to_mesh(project.mesh)
    if vertex >= len(numbers) or numbers[vertex] < 0:
        raise SettingsError(
            f"The surface has no vertex {vertex}; give one from 0 to {len(numbers) - 1} that a face uses."
        )
    return replace(project, trace=(int(numbers[vertex]), time))


def _kind(options: Namespace) -> str:
    if options.residuals:
        return "residuals"
    if is_folder_of_frames(options.output):
        return "movie"
    suffix = require_suffix(
        Path(options.output), (*MOVIE_SUFFIXES, *PAGE_SUFFIXES, *FIGURE_SUFFIXES), "the surface"
    )
    if suffix in PAGE_SUFFIXES:
        return "page"
    is_laid_out = given(options, _OF_A_FIGURE) or len(set(options.view or ())) > 1
    if suffix in FIGURE_SUFFIXES and (suffix != ".png" or is_laid_out):
        return "figure"
    return "picture" if suffix == ".png" else "movie"
