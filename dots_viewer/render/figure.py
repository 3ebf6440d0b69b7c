"""A figure for a paper: times and views side by side, with labels and one colour bar."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from PIL import Image

from core.arrays import Array
from core.errors import SettingsError
from core.io.atomic import atomic_file
from core.reporting import Report, part_of, silent
from dots_viewer.model.flow import Flow
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.render.colours import BACKDROPS, Scale, scale_of
from dots_viewer.render.drawable import make_drawable
from dots_viewer.render.legend import (
    TITLES,
    Swatch,
    ground_swatches,
    mass_text,
    origin_swatches,
    shortened,
    ticks_of,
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
_DPI = 256
"""A power of two, so that inches times this give back the very pixels."""
_BAR_ROOM, _LABEL_ROOM, _NAME_ROOM = 7.0, 2.4, 1.8
"""In heights of the text."""


class _Row(NamedTuple):
    name: str
    """Written up its left side."""
    panels: list[Array]
    labels: list[str]
    """Written under the panels; there may be none."""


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
            figure = _compose(project, chosen, width, _rows(chosen, panels, labels))
            figure.savefig(temporary, dpi=_DPI, transparent=chosen.transparent)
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


def _rows(options: FigureOptions, panels: list[list[Array]], labels: list[str]) -> list[_Row]:
    """Where several views show the same times, only the last has their labels."""
    columns, names = options.grid[1], options.views if len(options.views) > 1 else [""]
    if options.time is not None and len(panels) > 1:
        labels = [", ".join([name, *labels]) for name in names]
        panels, names = [[each[0] for each in panels]], [""]
    return [
        _Row(name, own[first : first + columns], labels[first : first + columns] * (own is panels[-1]))
        for first in range(0, len(panels[0]), columns)
        for name, own in zip(names, panels, strict=True)
    ]


def _add_key(
    figure: Figure, swatches: tuple[Swatch, ...], corner: tuple[float, float], text: dict[str, Any]
) -> None:
    if not swatches:
        return
    patches = [
        Patch(
            label=" " + shortened(each.text, 16),
            color=each.colour,
            fill=not each.is_hatched,
            hatch="/" * 8 * each.is_hatched,
        )
        for each in swatches
    ]
    spacing: dict[str, Any] = {"handlelength": 0.8, "handleheight": 0.9, "handletextpad": 0.2, "borderpad": 0}
    key = figure.legend(
        handles=patches,
        loc=corner,
        frameon=False,
        fontsize=0.9 * text["size"],
        labelcolor=text["color"],
        **spacing,
    )
    for label in key.get_texts():
        label.set_parse_math(False)


def _compose(project: Project, options: FigureOptions, width: int, rows: list[_Row]) -> Figure:
    columns, backdrop, has_bar = options.grid[1], BACKDROPS[project.look.background], project.look.colour_bar
    is_by_origin = project.look.field == "origin"
    swatches = (origin_swatches(project) if is_by_origin else ()) + ground_swatches(
        project.required_flow().painting.obstacles
    )
    em = min(
        width / 75,
        width / columns / max(8, *(0.65 * len(label) for row in rows for label in [*row.labels, ""])),
        options.size[1] / len(rows) / 8 if options.size else np.inf,
    )
    key_room = 2.5 + 0.55 * max((len(shortened(each.text, 16)) for each in swatches), default=-4)
    right = em * has_bar * (key_room if is_by_origin else _BAR_ROOM)
    left = em * (1 + _NAME_ROOM * bool(rows[0].name))
    cell_width = (width - left - right) / columns
    tallest = np.array([max(len(panel) for panel in row.panels) for row in rows])
    widest = max(panel.shape[1] for row in rows for panel in row.panels)
    gaps = em * np.array([_LABEL_ROOM if row.labels or not row.name else 0.8 for row in rows])
    zoom = min((cell_width - em) / widest, 2 * cell_width / tallest.max())
    least = max(8, 1.4 * len(swatches) * has_bar + 1) * em
    height = options.size[1] if options.size else round(max(zoom * tallest.sum() + gaps.sum() + em, least))
    zoom = min(zoom, (height - em - gaps.sum()) / tallest.sum())
    spare = (height - em - gaps.sum() - zoom * tallest.sum()) / len(rows)
    figure = Figure((width / _DPI, height / _DPI), _DPI, facecolor=backdrop.bottom)
    text: dict[str, Any] = {"size": em * 72 / _DPI, "color": backdrop.ink}

    def axes(left: float, bottom: float, wide: float, high: float) -> Any:
        return figure.add_axes((left / width, bottom / height, wide / width, high / height))

    top = height - em - spare / 2
    for row, high, gap in zip(rows, zoom * tallest, gaps, strict=True):
        figure.text(
            1.3 * em / width,
            (top - high / 2) / height,
            row.name,
            rotation=90,
            ha="center",
            va="center",
            **text,
        )
        for column, pixels in enumerate(row.panels):
            middle, (own_high, wide) = (
                left + (column + 0.5) * cell_width - em / 2,
                zoom * np.array(pixels.shape[:2]),
            )
            panel = axes(middle - wide / 2, top - (high + own_high) / 2, wide, own_high)
            panel.imshow(pixels)
            panel.set_axis_off()
            if row.labels:
                figure.text(
                    middle / width,
                    (top - high - 0.6 * em) / height,
                    row.labels[column],
                    ha="center",
                    va="top",
                    **text,
                )
        top -= high + gap + spare
    if has_bar:
        edge, key_height = width - right + (0.3 if is_by_origin else 1.2) * em, 1.3 * em * len(swatches)
        _add_key(
            figure,
            swatches,
            (edge / width, ((height - key_height) / 2 if is_by_origin else 0.5 * em) / height),
            text,
        )
        if not is_by_origin:
            scale = scale_of(project)
            title_room = 4.5 * em + 1.2 * em * bool(ticks_of(scale).factor)
            high = max(min(height - title_room - key_height, 16 * em), em)
            bottom = (height + key_height - high - title_room) / 2 + 1.5 * em
            _add_bar(axes(edge, bottom, 0.8 * em, high), scale, high / em, text)
    return figure


def _add_bar(place: Any, scale: Scale, lines: float, text: dict[str, Any]) -> None:
    """`lines` is its height, in heights of the text."""
    values, labels, factor = ticks_of(scale)
    heights, kept = lines * scale.place(np.array(values)), [0]
    for index in range(1, len(values)):
        kept += [index] * bool(heights[index] - heights[kept[-1]] > 1.1)
    bar = place.figure.colorbar(
        ScalarMappable(PowerNorm(scale.power, scale.low, scale.high), ListedColormap(scale.ramp)),
        place,
        extend="both" if scale.is_floored else "max" if scale.is_capped else "neither",
    )
    bar.set_ticks([values[index] for index in kept], labels=[labels[index] for index in kept])
    bar.outline.set(edgecolor=text["color"], linewidth=text["size"] / 20)
    place.tick_params(
        labelsize=0.9 * text["size"],
        colors=text["color"],
        length=text["size"] / 4,
        width=text["size"] / 20,
        pad=text["size"] / 3,
    )
    place.set_title(f"{TITLES[scale.field]}\n{factor}".strip(), loc="left", pad=1.1 * text["size"], **text)
