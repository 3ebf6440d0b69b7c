"""The paper's kind of figure: evenly spaced times side by side, with labels and one colour bar."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from PIL import Image

from core.arrays import Array
from core.io.atomic import atomic_file
from core.reporting import Report, silent
from dots_viewer.model.flow import Flow
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.render.colours import BACKDROPS, Scale
from dots_viewer.render.legend import TITLES, Swatch, ground_swatches, mass_text, tick_text, time_text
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
_BAR_ROOM, _LABEL_ROOM = 7.0, 2.4
"""In heights of the text."""


def save_figure(
    source: Source, path: str | os.PathLike[str], *, report: Report = silent, **options: Any
) -> None:
    """Write .png or .pdf. The options are panels=6, columns=None, size=None and transparent=False.

    A sequence gets a panel for each keyframe and one between each two, up to 18.
    """
    path, project = Path(path), as_project(source)
    require_suffix(path, FIGURE_SUFFIXES, "a figure")
    flow = project.required_flow()
    chosen = FigureOptions.of(flow, **options)
    times = np.arange(chosen.panels) / (chosen.panels - (not flow.is_loop))
    labels, width = [_label(flow, time) for time in times], chosen.size[0] if chosen.size else _USUAL_WIDTH
    with atomic_file(path) as temporary:
        panels, scale = _panels(project, times.tolist(), width / chosen.grid[1], report)
        with rc_context(EMBEDDED_FONTS):
            figure = _compose(project, chosen, width, dict(zip(labels, panels, strict=True)), scale)
            figure.savefig(temporary, dpi=_DPI, transparent=chosen.transparent)
        report(1.0)


def _label(flow: Flow, time: float) -> str:
    place = time * len(flow.segments)
    is_keyframe = flow.painting.is_sequence and abs(place - round(place)) < 1e-9
    text = f"keyframe {round(place) + 1}" if is_keyframe else time_text(time)
    return f"{text}, {mass_text(flow, time)}" if flow.can_grow else text


def _panels(project: Project, times: list[float], width: float, report: Report) -> tuple[list[Array], Scale]:
    """The frames on a clear ground, cropped alike."""
    bare = replace(project.look, colour_bar=False, time_label=False, range="animation")
    project = replace(project, look=bare, wants_flow=True)
    aspect = project.camera.aspect or 1.0
    longest = min(max(2 * width, 500), LARGEST_MOVIE_SIDE)
    size = round(longest * min(aspect, 1)), round(longest / max(aspect, 1))
    frames, box = [], None
    with Offscreen(size, transparent=True) as view:
        for done, time in enumerate(times):
            report(0.9 * done / len(times))
            frame = Image.fromarray(view.draw(replace(project, time=time)))
            left, top, right, bottom = box = box or frame.getbbox() or (0, 0, *size)
            frames.append(np.asarray(frame.crop((left - 2, top - 2, right + 2, bottom + 2))))
        assert view.scene.scale
        return frames, view.scene.scale


def _add_key(
    figure: Figure, swatches: tuple[Swatch, ...], corner: tuple[float, float], text: dict[str, Any]
) -> None:
    if not swatches:
        return
    patches = [
        Patch(label=each.text, color=each.colour, fill=not each.is_hatched, hatch="/" * 8 * each.is_hatched)
        for each in swatches
    ]
    spacing: dict[str, Any] = {"handlelength": 0.8, "handleheight": 0.9, "handletextpad": 0.5, "borderpad": 0}
    figure.legend(
        handles=patches,
        loc=corner,
        frameon=False,
        fontsize=0.9 * text["size"],
        labelcolor=text["color"],
        **spacing,
    )


def _compose(
    project: Project, options: FigureOptions, width: int, panels: dict[str, Array], scale: Scale
) -> Figure:
    (rows, columns), backdrop = options.grid, BACKDROPS[project.look.background]
    em = min(
        width / 75,
        width / columns / max(8, 0.65 * max(map(len, panels))),
        options.size[1] / rows / 8 if options.size else np.inf,
    )
    cell_width = (width - em * (1 + _BAR_ROOM * project.look.colour_bar)) / columns
    panel_height, panel_width, _ = next(iter(panels.values())).shape
    natural = (
        rows * (min((cell_width - em) * panel_height / panel_width, 2 * cell_width) + _LABEL_ROOM * em) + em
    )
    height = options.size[1] if options.size else round(max(natural, 8 * em))
    cell_height = (height - em) / rows
    figure = Figure((width / _DPI, height / _DPI), _DPI, facecolor=backdrop.bottom)
    text: dict[str, Any] = {"size": em * 72 / _DPI, "color": backdrop.ink}

    def axes(left: float, bottom: float, wide: float, high: float) -> Any:
        return figure.add_axes((left / width, bottom / height, wide / width, high / height))

    for index, (label, pixels) in enumerate(panels.items()):
        row, column = divmod(index, columns)
        left, bottom = em + column * cell_width, (rows - 1 - row) * cell_height + _LABEL_ROOM * em
        panel = axes(left, bottom, cell_width - em, cell_height - _LABEL_ROOM * em)
        panel.imshow(pixels)
        panel.set_axis_off()
        if project.look.time_label:
            panel.annotate(
                label, (0.5, 0), (0, -0.6), "axes fraction", "offset fontsize", ha="center", va="top", **text
            )
    ground = ground_swatches(project.required_flow().painting.obstacles)
    if project.look.colour_bar:
        key_room = 1.5 * em * len(ground)
        _add_key(figure, ground, ((width - (_BAR_ROOM - 1.2) * em) / width, 0.5 * em / height), text)
        high = max(min(height - 4.5 * em - key_room, 16 * em), em)
        place = axes(
            width - (_BAR_ROOM - 1.2) * em, (height + key_room - high) / 2 - 0.4 * em, 0.8 * em, high
        )
        colours = ScalarMappable(PowerNorm(scale.power, scale.low, scale.high), ListedColormap(scale.ramp))
        bar = figure.colorbar(
            colours,
            place,
            ticks=MaxNLocator(int(min(high / em / 2.5, 5)) or 1),
            format=FuncFormatter(lambda tick, _: tick_text(tick, scale)),
            extend="both" if scale.is_floored else "max" if scale.is_capped else "neither",
        )
        bar.outline.set(edgecolor=backdrop.ink, linewidth=text["size"] / 20)
        place.tick_params(
            labelsize=0.9 * text["size"],
            colors=backdrop.ink,
            length=text["size"] / 4,
            width=text["size"] / 20,
            pad=text["size"] / 3,
        )
        place.set_title(TITLES[scale.field], loc="left", pad=1.3 * text["size"], **text)
    return figure
