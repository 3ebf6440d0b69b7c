from argparse import Namespace
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import dots_viewer
from core.errors import SettingsError
from core.free_memory import require_address_space
from dots_viewer.commands.terminal import given, load_solved, progress_bar
from dots_viewer.render.opengl import start_trial
from dots_viewer.render.options import (
    MOVIE_SUFFIXES,
    FigureOptions,
    MovieOptions,
    PictureOptions,
    is_folder_of_frames,
    require_suffix,
)

_OPTIONS: dict[str, Any] = {"movie": MovieOptions, "picture": PictureOptions, "figure": FigureOptions}
_LIBRARY_BYTES = 500_000_000
"""What VTK and Numba map as they load."""


def run(options: Namespace) -> int:
    kind = _kind(options)
    names = {kind: [field.name for field in fields(holder)] for kind, holder in _OPTIONS.items()}
    chosen = given(options, {name for group in names.values() for name in group})
    if stray := sorted(chosen.keys() - names.get(kind, [])):
        raise SettingsError(f"{options.output}: --{stray[0]} has no meaning for the {kind}. Leave it out.")
    if kind == "figure" and options.range == "frame":
        raise SettingsError("A figure has one colour bar, and so one range. Leave --range out.")
    require_address_space(_LIBRARY_BYTES, "Drawing")
    if kind != "residuals":
        start_trial()
    project = load_solved(options.file)
    project = replace(project, look=replace(project.look, **given(options, asdict(project.look))))
    with progress_bar(f"Drawing {options.output}") as show:
        getattr(dots_viewer, f"save_{kind}")(project, options.output, report=show, **chosen)
    print(options.output)
    return 0


def _kind(options: Namespace) -> str:
    if options.residuals:
        return "residuals"
    if is_folder_of_frames(options.output):
        return "movie"
    suffix = require_suffix(Path(options.output), (*MOVIE_SUFFIXES, ".png", ".pdf"), "the surface")
    if suffix == ".pdf" or (suffix == ".png" and given(options, ["panels", "columns"])):
        return "figure"
    return "picture" if suffix == ".png" else "movie"
