"""Exporting from the window."""

from dataclasses import replace
from functools import partial
from typing import Any

from core.io.writers.gifti import written_for
from dots_viewer.export.background import export_in_background
from dots_viewer.export.options import FLOW_TABLE_SUFFIXES, RESIDUAL_SUFFIXES
from dots_viewer.model.pad import LATTICE_SIZES
from dots_viewer.model.project import Project
from dots_viewer.model.view.origin_colours import origin_in_effect
from dots_viewer.ui.background.figure_preview import Preview
from dots_viewer.ui.commands import solve
from dots_viewer.ui.commands.blend import has_blend, is_a_blend
from dots_viewer.ui.commands.command import Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.commands.view import has_flow
from dots_viewer.ui.dialogs.exports.base import ExportDialog
from dots_viewer.ui.dialogs.exports.data import DataDialog, GlobeDataDialog
from dots_viewer.ui.dialogs.exports.figure import BarycentresDialog, FigureDialog, SheetDialog
from dots_viewer.ui.dialogs.exports.movie import MovieDialog
from dots_viewer.ui.dialogs.exports.picture import PictureDialog
from dots_viewer.ui.dialogs.files import ask_about_gifti, ask_to_save, describe_saved


@command("&Movie…", "Export the animation", "movie", ["Ctrl+E"], enabled=has_flow)
def movie(context: Context) -> None:
    project = context.document.project
    _ask(context, MovieDialog(context.window, project, _view_size(context)))


@command("&Picture…", "Export what the view shows", "picture", ["Ctrl+Shift+E"])
def picture(context: Context) -> None:
    _ask(context, PictureDialog(context.window, context.document.project.look, _view_size(context)))


@command("&Web Page…", "Export one file that plays and turns in any browser", "page", enabled=has_flow)
def page(context: Context) -> None:
    context.document.adjust("playback", playing=False)
    _export(context, "page", {".html": "Web page"}, {}, {})


@command("&Figure of Several Times…", "Export a strip or grid of times and views", "figure", enabled=has_flow)
def figure(context: Context) -> None:
    _ask_with_preview(context, FigureDialog)


@command(
    "&Triangle or Square of Blends…",
    "Export the barycentres of three or four densities, for weights all over the pad",
    "blend",
    shown=is_a_blend,
    enabled=lambda document: has_blend(document) and len(document.painting.keyframes) in LATTICE_SIZES,
)
def barycentres(context: Context) -> None:
    _ask_with_preview(context, BarycentresDialog)


@command(
    "Tour of the P&ad…",
    "Export a movie in which the weights go round the pad",
    "movie",
    enabled=has_blend,
    shown=is_a_blend,
)
def tour(context: Context) -> None:
    _ask(context, MovieDialog(context.window, context.document.project, _view_size(context), is_tour=True))


@command("&Data…", "Export density, velocity and potential", "data", enabled=has_flow)
def data(context: Context) -> None:
    project = context.document.project
    dialog = GlobeDataDialog if project.mesh.globe else DataDialog
    _ask(context, dialog(context.window, project))


@command("&Residuals…", "Export the residual plot or its data", enabled=has_flow)
def residuals(context: Context) -> None:
    _export(context, "residuals", {suffix: suffix[1:].upper() for suffix in RESIDUAL_SUFFIXES}, {}, {})


@command(
    "Flows &Between Regions…",
    "Export the table of the mass that goes from each region to each",
    enabled=has_flow,
    shown=lambda document: document.project.regions,
)
def flows(context: Context) -> None:
    _export(context, "flows", {suffix: suffix[1:].upper() for suffix in FLOW_TABLE_SUFFIXES}, {}, {})


@command(
    "Lar&gest Flows…",
    "Export a list of the flows between regions, the largest first",
    enabled=has_flow,
    shown=lambda document: document.project.regions,
)
def largest_flows(context: Context) -> None:
    _export(context, "flows", {".csv": "CSV"}, {"ranked": True}, {})


@command("Transport P&lan…", "Export the mass that goes from each vertex to each", enabled=has_flow)
def plan(context: Context) -> None:
    _export(context, "plan", {".npz": "NPZ, a sparse matrix for SciPy", ".csv": "CSV table"}, {}, {})


MENU = Menu(
    "&Export",
    [movie, page, picture, figure],
    [barycentres, tour],
    [data, plan, flows, largest_flows, residuals],
)


def _view_size(context: Context) -> tuple[int, int]:
    size = context.viewport.size() * context.viewport.devicePixelRatioF()
    return size.width(), size.height()


def _as_shown(context: Context, **look: Any) -> Project:
    project = context.document.project
    origin = origin_in_effect(project.painting, project.look)
    return replace(project, look=project.look.changed(origin=origin, **look))


def _ask_with_preview(context: Context, kind: type[SheetDialog]) -> None:
    dialog = kind(context.window, project := _as_shown(context))
    Preview(dialog, project)
    _ask(context, dialog)


def _ask(context: Context, dialog: ExportDialog) -> None:
    context.document.adjust("playback", playing=False)
    # A duration, a hold or a grid that suited one flow does not suit one of other keyframes.
    flow = context.document.project.flow
    key = dialog.windowTitle()
    if flow and dialog.kind in ("movie", "figure"):
        key += f" {flow.painting.arrangement}"
    if key in context.last_exports:
        dialog.restore(*context.last_exports[key])
    if dialog.is_confirmed():
        suffix, options = context.last_exports[key] = dialog.format.value, dialog.options
        # The chosen format leads, but the suffix that is typed has the last word.
        alike = (each for each in dialog.formats if bool(each) == bool(suffix))
        formats = {each: dialog.formats[each] for each in (suffix, *alike)}
        _export(context, dialog.kind, formats, options, dialog.look_changes)


def _export(
    context: Context, kind: str, formats: dict[str, str], options: dict[str, Any], look: dict[str, Any]
) -> None:
    stem = context.document.stem + (f"_{kind}" if kind in ("figure", "plan", "flows", "residuals") else "")
    if options.get("ranked"):
        stem += "_ranked"
    if next(iter(formats)) == ".gii":
        stem += ".func"  # Connectome Workbench knows a GIFTI file's kind by this.
    path = ask_to_save(context.window, f"Export {kind.capitalize()}", stem, formats)
    project = _as_shown(context, **look)
    if (path := path and ask_about_gifti(context.window, path, project.mesh)) is None:
        return

    def done(warnings: list[str]) -> None:
        solves_anew = options.get("tour") or options.get("barycentres")
        if not (project.is_solved or solves_anew) and (kind != "picture" or project.shown_flow):
            text = f"Saved {path.name}, of a result that is out of date or not converged."
            context.notices.warn(text, solve.start)
        elif warnings:
            context.notices.warn(f"Saved {path.name}. {warnings[0]}")
        else:
            context.notices.say(describe_saved(written_for(path, project.mesh)))

    work = partial(export_in_background, kind, project, path, options)
    context.tasks.run(f"Exporting {path.name}", work, done)
