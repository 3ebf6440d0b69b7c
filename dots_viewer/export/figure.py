"""A figure for a paper: times and views side by side, with labels and one colour bar."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from core.arrays import Array
from core.errors import SettingsError
from core.io.atomic import atomic_file
from core.reporting import Report, part_of, silent
from dots_viewer.export.charts.charts import own_style
from dots_viewer.export.figure_layout import DPI, Row, lay_out
from dots_viewer.export.options import (
    FIGURE_SUFFIXES,
    LARGEST_MOVIE_SIDE,
    FigureOptions,
    require_suffix,
)
from dots_viewer.model.flow import Flow
from dots_viewer.model.pad import LATTICE_SIZES, Weights, lattice
from dots_viewer.model.preparing import make_drawable
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.render.legend import names_in_key, time_text, total_text
from dots_viewer.render.offscreen import Offscreen

_USUAL_WIDTH = 2400


def save_figure(
    source: Source, path: str | os.PathLike[str], *, report: Report = silent, **options: Any
) -> None:
    """Write .png or .pdf. The options are panels=6, columns=None, size=None and transparent=False.

    A sequence gets a panel for each keyframe and one between each two, up to 18. With `views`, a list of the
    names that `Project.viewed_from` takes, each has a row. With `time`, they stand side by side at that time.
    For a blend of three or four densities, `barycentres=5` solves and draws a triangle or a square of blends,
    with five along each side.
    """
    path, project = Path(path), as_project(source)
    require_suffix(path, FIGURE_SUFFIXES, "a figure")
    chosen = FigureOptions.of(project.required_flow(), **options)
    if len(chosen.views) > 1 and project.shows_a_flat_map:
        raise SettingsError("A flat map has only one view. Give one, or show on another shape.")
    width, height = chosen.size or (_USUAL_WIDTH, None)
    with atomic_file(path) as temporary:
        project = replace(project, look=replace(project.look, range="animation"), wants_flow=True)
        if chosen.barycentres:
            project, rows = _blends(project, chosen.barycentres, chosen.views, width, part_of(report, 0, 0.9))
        else:
            make_drawable(project, part_of(report, 0, 0.1))
            rows = _times(project, chosen, width, part_of(report, 0.1, 0.9))
        with own_style(names_in_key(project)):
            lay_out(project, width, height, rows).savefig(temporary, dpi=DPI, transparent=chosen.transparent)
        report(1.0)


def _label(flow: Flow, time: float) -> str:
    place = time * len(flow.segments)
    is_keyframe = flow.painting.is_sequence and abs(place - round(place)) < 1e-9
    text = f"keyframe {round(place) + 1}" if is_keyframe else time_text(time)
    text = flow.painting.kind.end_names.get(time, text)
    return f"{text}, {total}" if (total := total_text(flow, time)) else text


def _times(project: Project, options: FigureOptions, width: int, report: Report) -> list[Row]:
    """Where several views show the same times, only the last has their labels."""
    flow, columns = project.required_flow(), options.grid[1]
    spaced = (np.arange(options.panels) / (options.panels - (not flow.is_loop))).tolist()
    times = spaced if options.time is None else [options.time]

    def frames(shot: Project, _: Report) -> Iterator[Project]:
        return (replace(shot, time=time) for time in times)

    panels, _ = _panels(project, options.views, width / columns, frames, len(times), report)
    labels = [_label(flow, time) for time in times if project.look.time_label]
    names = options.views if len(options.views) > 1 else [""]
    if options.time is not None and len(panels) > 1:
        labels = [", ".join([name, *labels]) for name in names]
        panels, names = [[each[0] for each in panels]], [""]
    return [
        Row(name, own[first : first + columns], labels[first : first + columns] if own is panels[-1] else [])
        for first in range(0, len(panels[0]), columns)
        for name, own in zip(names, panels, strict=True)
    ]


def _blends(
    project: Project, side: int, views: Sequence[str], width: int, report: Report
) -> tuple[Project, list[Row]]:
    """The rows of the triangle or the square, and a project that has their colour range."""
    from dots_viewer.model.blends import require_blend, solved_at  # It loads Numba.

    if (count := require_blend(project, "A figure of barycentres")) not in LATTICE_SIZES:
        raise SettingsError(
            f"A figure of barycentres is a triangle or a square, and this blend has {count} densities; "
            "blend three or four."
        )
    if len(views) > 1:
        raise SettingsError("A figure of barycentres has only one view; give one, or none.")
    rows = lattice(count, side)
    # To and fro, so that each starts from its neighbour.
    order = [weights for index, row in enumerate(rows) for weights in row[:: (-1) ** index]]

    def frames(shot: Project, check: Report) -> Iterator[Project]:
        return solved_at(shot, order, check)

    bare = replace(project, look=replace(project.look, arrows=False))
    (drawn,), last = _panels(bare, views, width / side, frames, len(order), report)
    panels = dict(zip(order, drawn, strict=True))

    def laid_out(row: Sequence[Weights]) -> Row:
        labels = [" : ".join(f"{100 * weight / sum(each):.0f}" for weight in each) for each in row]
        indent = (side - len(row)) / 2
        return Row("", [panels[each] for each in row], labels if project.look.time_label else [], indent)

    return replace(last, look=project.look), [*map(laid_out, rows)]


def _panels(
    project: Project,
    views: Sequence[str],
    width: float,
    frames: Callable[[Project, Report], Iterator[Project]],
    count: int,
    report: Report,
) -> tuple[list[list[Array]], Project]:
    """For each view its `count` frames, and the project that was drawn last.

    The frames are on a clear ground, cropped alike, and at one scale.
    """
    project = replace(project, look=replace(project.look, colour_bar=False, time_label=False))
    shots, aspect = [project], project.camera.aspect or 1.0
    if views:
        shots, aspect = _from_one_distance([project.viewed_from(view) for view in views]), 1.0
    longest = min(max(2 * width, 500), LARGEST_MOVIE_SIDE)
    size = round(longest * min(aspect, 1)), round(longest / max(aspect, 1))
    panels: list[list[Array]] = []

    def report_panels(_: float) -> None:
        report(sum(map(len, panels)) / len(shots) / count)

    with Offscreen(size, transparent=True) as view:
        for shot in shots:
            box = None
            panels.append([])
            for each in frames(shot, report_panels):
                report_panels(0)
                frame = Image.fromarray(view.draw(each))
                left, top, right, bottom = box = box or frame.getbbox() or (0, 0, 1, 1)
                panels[-1].append(np.asarray(frame.crop((left - 2, top - 2, right + 2, bottom + 2))))
    return panels, each


def _from_one_distance(shots: list[Project]) -> list[Project]:
    cameras = [shot.camera.placed(shot.shown.surface, 1.0) for shot in shots]
    farthest = max(camera.distance for camera in cameras)
    return [
        replace(shot, camera=each.zoomed(each.distance / farthest))
        for shot, each in zip(shots, cameras, strict=True)
    ]
