"""A figure for a paper: times and views side by side, with labels and one colour bar."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from PIL import Image

from core.arrays import Array
from core.errors import SettingsError
from core.io.atomic import atomic_file
from core.reporting import Report, part_of, silent
from dots_viewer.model.flow import Flow
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.render.drawable import make_drawable
from dots_viewer.render.figure_layout import DPI, Row, lay_out
from dots_viewer.render.legend import (
    mass_text,
    time_text,
)
from dots_viewer.render.offscreen import Offscreen
from dots_viewer.render.options import (
    EMBEDDED_FONTS,
    FIGURE_SUFFIXES,
    LARGEST_MOVIE_SIDE,
    FigureOptions,
    require_suffix,
)

_USUAL_WIDTH = 2400


def save_figure(
    source: Source, path: str | os.PathLike[str], *, report: Report = silent, **options: Any
) -> None:
    """Write .png or .pdf. The options are panels=6, columns=None, size=None and transparent=False.

    A sequence gets a panel for each keyframe and one between each two, up to 18. With `views`, a list of the
    names that `Project.viewed_from` takes, each has a row. With `time`, they stand side by side at that time.
    """
    path, project = Path(path), as_project(source)
    require_suffix(path, FIGURE_SUFFIXES, "a figure")
    flow = project.required_flow()
    chosen = FigureOptions.of(flow, **options)
    if len(chosen.views) > 1 and project.shows_a_flat_map:
        raise SettingsError("A flat map has only one view. Give one, or show on another shape.")
    times = (np.arange(chosen.panels) / (chosen.panels - (not flow.is_loop))).tolist()
    times, width = (
        times if chosen.time is None else [chosen.time],
        chosen.size[0] if chosen.size else _USUAL_WIDTH,
    )
    with atomic_file(path) as temporary:
        project = replace(project, look=replace(project.look, range="animation"), wants_flow=True)
        make_drawable(project, part_of(report, 0, 0.1))
        panels = _panels(project, chosen.views, times, width / chosen.grid[1], part_of(report, 0.1, 0.9))
        labels = [_label(flow, time) for time in times] * project.look.time_label
        with rc_context(EMBEDDED_FONTS), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = lay_out(
                project, width, chosen.size[1] if chosen.size else None, _rows(chosen, panels, labels)
            )
            figure.savefig(temporary, dpi=DPI, transparent=chosen.transparent)
        report(1.0)


def _label(flow: Flow, time: float) -> str:
    place = time * len(flow.segments)
    is_keyframe = flow.painting.is_sequence and abs(place - round(place)) < 1e-9
    text = f"keyframe {round(place) + 1}" if is_keyframe else time_text(time)
    return f"{text}, {mass_text(flow, time)}" if flow.can_grow else text


def _panels(
    project: Project, views: Sequence[str], times: list[float], width: float, report: Report
) -> list[list[Array]]:
    """For each view its frames, on a clear ground. They are cropped alike, and all are at one scale."""
    project = replace(project, look=replace(project.look, colour_bar=False, time_label=False))
    shots, aspect = [project], project.camera.aspect or 1.0
    if views:
        shots, aspect = _from_one_distance([project.viewed_from(view) for view in views]), 1.0
    longest = min(max(2 * width, 500), LARGEST_MOVIE_SIDE)
    size = round(longest * min(aspect, 1)), round(longest / max(aspect, 1))
    panels: list[list[Array]] = []
    with Offscreen(size, transparent=True) as view:
        for shot in shots:
            box = None
            panels.append([])
            for time in times:
                report(sum(map(len, panels)) / len(shots) / len(times))
                frame = Image.fromarray(view.draw(replace(shot, time=time)))
                left, top, right, bottom = box = box or frame.getbbox() or (0, 0, 1, 1)
                panels[-1].append(np.asarray(frame.crop((left - 2, top - 2, right + 2, bottom + 2))))
    return panels


def _from_one_distance(shots: list[Project]) -> list[Project]:
    cameras = [shot.camera.placed(shot.shown.surface, 1.0) for shot in shots]
    farthest = max(camera.distance for camera in cameras)
    return [
        replace(shot, camera=each.zoomed(each.distance / farthest))
        for shot, each in zip(shots, cameras, strict=True)
    ]


def _rows(options: FigureOptions, panels: list[list[Array]], labels: list[str]) -> list[Row]:
    """Where several views show the same times, only the last has their labels."""
    columns, names = options.grid[1], options.views if len(options.views) > 1 else [""]
    if options.time is not None and len(panels) > 1:
        labels = [", ".join([name, *labels]) for name in names]
        panels, names = [[each[0] for each in panels]], [""]
    return [
        Row(name, own[first : first + columns], labels[first : first + columns] * (own is panels[-1]))
        for first in range(0, len(panels[0]), columns)
        for name, own in zip(names, panels, strict=True)
    ]
