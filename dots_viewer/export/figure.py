"""A figure for a paper: times and views side by side, with labels and one colour bar."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from PIL import Image

from core.arrays import Array
from core.errors import SettingsError
from core.free_memory import require_bytes
from core.io.atomic import atomic_file
from core.reporting import Report, part_of, silent
from dots_viewer.export.charts.charts import own_style
from dots_viewer.export.figure_layout import Row, lay_out
from dots_viewer.export.figure_spacing import Key, require_room, spacing_of
from dots_viewer.export.options import (
    FIGURE_SUFFIXES,
    LARGEST_MOVIE_SIDE,
    FigureOptions,
    Sheet,
    require_suffix,
)
from dots_viewer.model.flow import Flow
from dots_viewer.model.pad import LATTICE_SIZES, Weights, describe_weights, lattice
from dots_viewer.model.preparing import make_drawable
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.render.legend import names_in_key, time_text, total_text
from dots_viewer.render.offscreen import Offscreen

_MOST_DECIMALS = 9
_Blends = dict[int, tuple[list[list[Array]], Project]]
"""What `_panels` gave, by the number along a side."""
_previewed: _Blends = {}


def save_figure(
    source: Source, path: str | os.PathLike[str], *, report: Report = silent, **options: Any
) -> None:
    """Write .png, .pdf or .svg. The options are panels=6, columns=None, size=None and transparent=False.

    For a journal, give `width_cm` in place of `size`; `dpi` is then 300 and `font_size` 8 points, unless they
    are given. `times`, a list, takes the place of `panels`.

    A sequence gets a panel for each keyframe and one between each two, up to 18. With `views`, a list of the
    names that `Project.viewed_from` takes, each has a row. With `time`, they stand side by side at that time.
    For a blend of three or four densities, `barycentres=5` solves and draws a triangle or a square of blends,
    with five along each side.
    """
    _save(as_project(source), Path(path), report, options, {})


def save_preview(project: Project, path: str, *, report: Report, **options: Any) -> None:
    """For a process that only ever sees one project, and so need not solve its blends again."""
    _save(project, Path(path), report, options, _previewed)


def _save(project: Project, path: Path, report: Report, options: dict[str, Any], known: _Blends) -> None:
    suffix = require_suffix(path, FIGURE_SUFFIXES, "a figure")
    chosen = FigureOptions.of(project.required_flow(), **options)
    if len(chosen.views) > 1 and project.shows_a_flat_map:
        raise SettingsError("A flat map has only one view. Give one, or show on another shape.")
    sheet = chosen.sheet
    project = replace(project, look=replace(project.look, range="animation"), wants_flow=True)
    with atomic_file(path) as temporary, own_style(names_in_key(project)):
        if chosen.barycentres:
            project, rows = _blends(
                project, chosen.barycentres, chosen.views, sheet, known, part_of(report, 0, 0.9)
            )
        else:
            make_drawable(project, part_of(report, 0, 0.1))
            rows = _times(project, chosen, sheet, part_of(report, 0.1, 0.9))
        if suffix == ".svg":  # Its text stays text, so the reader's machine may have to find another font.
            families = [*matplotlib.rcParams["font.family"], "sans-serif"]
            matplotlib.rcParams.update({"svg.fonttype": "none", "font.family": families})
        figure = lay_out(project, sheet, rows, is_raster=suffix == ".png")
        figure.savefig(temporary, dpi=sheet.dpi, transparent=chosen.transparent)
        report(1.0)


def _decimals_of(times: Sequence[float], least: int) -> int:
    """Enough to write each exactly. If that takes more than four, as thirds do, enough to tell them apart."""
    exact = (each for each in (2, 3, 4) if np.abs(np.round(times, each) - times).max() < 1e-9)
    apart = (each for each in range(least, _MOST_DECIMALS) if len({*np.round(times, each)}) == len({*times}))
    return next(exact, None) or next(apart, _MOST_DECIMALS)


def _label(flow: Flow, time: float, decimals: int) -> str:
    place = time * len(flow.segments)
    is_keyframe = flow.painting.is_sequence and abs(place - round(place)) < 1e-9
    text = (
        f"keyframe {round(place) % len(flow.painting.keyframes) + 1}"
        if is_keyframe
        else time_text(time, decimals)
    )
    text = flow.painting.kind.end_names.get(time, text)
    return f"{text}, {total}" if (total := total_text(flow, time)) else text


def _times(project: Project, options: FigureOptions, sheet: Sheet, report: Report) -> list[Row]:
    """Where several views show the same times, only the last has their labels."""
    flow = project.required_flow()
    times = options.shown_times(flow.is_loop)
    decimals = _decimals_of(times, 3) if options.times else _decimals_of(times, 2) if sheet.font_size else 2
    labels = [_label(flow, time, decimals) for time in times if project.look.time_label]
    names = options.views if len(options.views) > 1 else [""]
    if is_side_by_side := len(times) == 1 and len(names) > 1:
        labels, names = [", ".join([name, *labels]) for name in names], [""]
    spacing = spacing_of(sheet, Key.of(project), labels, len(names) > 1, grid := options.grid())
    _, columns = options.grid(spacing.most_columns(sheet)) if sheet.font_size else grid
    require_room(sheet, spacing, columns)

    def frames(shot: Project, _: Report) -> Iterator[Project]:
        return (replace(shot, time=time) for time in times)

    panels, _ = _panels(project, options.views, sheet.width / columns, frames, len(times), report)
    if is_side_by_side:
        panels = [[each[0] for each in panels]]
    return [
        Row(name, own[first : first + columns], labels[first : first + columns] if own is panels[-1] else [])
        for first in range(0, len(panels[0]), columns)
        for name, own in zip(names, panels, strict=True)
    ]


def _blends(
    project: Project, side: int, views: Sequence[str], sheet: Sheet, known: _Blends, report: Report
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
    labelled = order if project.look.time_label else []
    labels = {each: describe_weights(each) for each in labelled}
    require_room(sheet, spacing_of(sheet, Key.of(project), [*labels.values()], False, (side, side)), side)

    def frames(shot: Project, check: Report) -> Iterator[Project]:
        return solved_at(shot, order, check)

    bare = replace(project, look=replace(project.look, arrows=False))
    if side not in known:
        known[side] = _panels(bare, views, sheet.width / side, frames, len(order), report)
    (drawn,), last = known[side]
    panels = dict(zip(order, drawn, strict=True))

    def laid_out(row: Sequence[Weights]) -> Row:
        texts = [labels[each] for each in row if labels]
        return Row("", [panels[each] for each in row], texts, indent=(side - len(row)) / 2)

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
    total = count * len(shots)
    require_bytes(2 * size[0] * size[1] * total, f"{total} panels", "Choose fewer, or a lower dpi.")
    panels: list[list[Array]] = []

    def report_panels(_: float) -> None:
        report(sum(map(len, panels)) / total)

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
