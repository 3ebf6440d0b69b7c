"""One picture of the scene."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from PIL import Image

from core.io.atomic import atomic_file
from core.reporting import Report, part_of, silent
from dots_viewer.export.options import PictureOptions, require_suffix
from dots_viewer.model.preparing import make_drawable
from dots_viewer.model.project import Source, as_project
from dots_viewer.render.fonts import fonts_for, warn_of_boxes
from dots_viewer.render.legend import names_in_key
from dots_viewer.render.offscreen import Offscreen


def save_picture(
    source: Source, path: str | os.PathLike[str], *, report: Report = silent, **options: Any
) -> None:
    """Write a .png. The options are size=(1920, 1080), time=None, transparent=False and dpi=300."""
    path, project, chosen = Path(path), as_project(source), PictureOptions(**options)
    require_suffix(path, (".png",), "a picture")
    if chosen.time is not None:
        project.required_flow()
        project = replace(project, time=chosen.time, wants_flow=True)
    with atomic_file(path) as temporary, Offscreen(chosen.size, chosen.transparent) as view:
        make_drawable(project, part_of(report, 0, 0.2))
        warn_of_boxes(fonts_for(names_in_key(project)))
        pixels = view.draw(project)
        report(0.7)
        Image.fromarray(pixels).save(temporary, compress_level=3, dpi=(chosen.dpi, chosen.dpi))
        report(1.0)
