"""Laying out the panels of a figure, with their labels and the key to the colours."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from core.arrays import Array, Floats
from dots_viewer.model.project import Project
from dots_viewer.render.colours import Scale, backdrop_of, scale_of
from dots_viewer.render.legend import TITLES, Swatch, ground_swatches, origin_swatches, shortened, ticks_of

DPI = 256
"""A power of two, so that inches times this give back the very pixels."""
_BAR_ROOM, _LABEL_ROOM, _NAME_ROOM, _LETTER = 7.0, 2.4, 1.8, 0.6
"""In heights of the text."""
_LONGEST_NAME = 16


class Row(NamedTuple):
    name: str
    """Written up its left side."""
    panels: list[Array]
    labels: list[str]
    """Written under the panels; there may be none."""
    indent: float = 0.0
    """In cells, if they are all alike."""


class _Page:
    """A figure on which things are placed by pixels, from its bottom left corner."""

    def __init__(self, width: int, height: int, em: float, project: Project) -> None:
        backdrop = backdrop_of(project.look)
        self.figure = Figure((width / DPI, height / DPI), DPI, facecolor=backdrop.bottom)
        self.width, self.height, self.em = width, height, em
        self.font: dict[str, Any] = {"size": em * 72 / DPI, "color": backdrop.ink}

    def axes(self, left: float, bottom: float, wide: float, high: float) -> Any:
        return self.figure.add_axes(
            (left / self.width, bottom / self.height, wide / self.width, high / self.height)
        )

    def write(self, x: float, y: float, text: str, **style: Any) -> None:
        self.figure.text(x / self.width, y / self.height, text, ha="center", **self.font, **style)


def lay_out(project: Project, width: int, height: int | None, rows: list[Row]) -> Figure:
    """All panels are at one scale. Without a height, it is as high as they need."""
    columns, has_key = max(len(row.panels) for row in rows), project.look.colour_bar
    scale = None if project.look.field == "origin" else scale_of(project)
    swatches = () if scale else origin_swatches(project)
    swatches += ground_swatches(project.required_flow().painting.obstacles)
    label_room = max(8, *(_LETTER * len(label) + 1 for row in rows for label in [*row.labels, ""]))
    em = min(width / 75, width / columns / (1.1 * label_room), height / len(rows) / 8 if height else np.inf)
    longest_name = max((min(len(each.text), _LONGEST_NAME) for each in swatches), default=0)
    key_room = _BAR_ROOM if scale else 2.5 + _LETTER * longest_name if swatches else 0
    right = em * key_room if has_key else 0
    left = em * (1 + (_NAME_ROOM if rows[0].name else 0))

    heights = np.array([max(len(panel) for panel in row.panels) for row in rows])
    widths = np.array(
        [max(row.panels[k].shape[1] for row in rows if k < len(row.panels)) for k in range(columns)]
    )
    cells = _cell_widths(widths, width - left - right, em, label_room * em)
    gaps = em * np.array([_LABEL_ROOM if row.labels or not row.name else 0.8 for row in rows])
    zoom = min(((cells - em) / widths).min(), 2 * cells.max() / heights.max())
    least = em * (max(8, 1.4 * len(swatches) + 1) if has_key else 8)
    height = height or round(max(zoom * heights.sum() + gaps.sum() + em, least))
    zoom = min(zoom, (height - em - gaps.sum()) / heights.sum())
    spare = (height - em - gaps.sum() - zoom * heights.sum()) / len(rows)

    page, top = _Page(width, height, em, project), height - em - spare / 2
    middles = left + cells.cumsum() - (cells + em) / 2
    for row, high, gap in zip(rows, zoom * heights, gaps, strict=True):
        _add_row(page, row, middles + row.indent * cells[0], top - high, high, zoom)
        top -= high + gap + spare
    if has_key:
        _add_legends(page, scale, swatches, width - right)
    return page.figure


def _cell_widths(widths: Array, room: float, gap: float, least: float) -> Floats:
    """In proportion to the panels, but with room for a label under a narrow one."""
    cells = gap + (room - gap * len(widths)) * widths / widths.sum()
    even = room / len(widths)
    if cells.min() >= min(least, even):
        return cells
    return cells + (even - cells) * (min(least, even) - cells.min()) / (even - cells.min())


def _add_row(page: _Page, row: Row, middles: Floats, bottom: float, high: float, zoom: float) -> None:
    page.write(1.3 * page.em, bottom + high / 2, row.name, rotation=90, va="center")
    for middle, pixels in zip(middles, row.panels, strict=False):
        own_high, wide = zoom * np.array(pixels.shape[:2])
        panel = page.axes(middle - wide / 2, bottom + (high - own_high) / 2, wide, own_high)
        panel.imshow(pixels)
        panel.set_axis_off()
    for middle, label in zip(middles, row.labels, strict=False):
        page.write(middle, bottom - 0.6 * page.em, label, va="top")


def _add_legends(page: _Page, scale: Scale | None, swatches: tuple[Swatch, ...], left: float) -> None:
    em, key_height = page.em, 1.3 * page.em * len(swatches)
    corner = (left + 1.2 * em, 0.5 * em) if scale else (left + 0.3 * em, (page.height - key_height) / 2)
    if swatches:
        _add_key(page.figure, swatches, (corner[0] / page.width, corner[1] / page.height), page.font)
    if scale:
        title_room = 4.5 * em + (1.2 * em if ticks_of(scale).factor else 0)
        high = max(min(page.height - title_room - key_height, 16 * em), em)
        bottom = (page.height + key_height - high - title_room) / 2 + 1.5 * em
        _add_bar(page.axes(corner[0], bottom, 0.8 * em, high), scale, high / em, page.font)


def _add_key(
    figure: Figure, swatches: tuple[Swatch, ...], corner: tuple[float, float], text: dict[str, Any]
) -> None:
    patches = [
        Patch(
            label=" " + shortened(each.text, _LONGEST_NAME),
            color=each.colour,
            fill=not each.is_hatched,
            hatch="/" * 8 * each.is_hatched,
        )
        for each in swatches
    ]
    spacing: dict[str, Any] = {"handlelength": 0.8, "handleheight": 0.9, "handletextpad": 0.2, "borderpad": 0}
    size, ink = 0.9 * text["size"], text["color"]
    key = figure.legend(handles=patches, loc=corner, frameon=False, fontsize=size, labelcolor=ink, **spacing)
    for label in key.get_texts():
        label.set_parse_math(False)


def _add_bar(place: Any, scale: Scale, lines: float, text: dict[str, Any]) -> None:
    """`lines` is its height, in heights of the text."""
    values, labels, factor = ticks_of(scale)
    heights, kept = lines * scale.place(np.array(values)), [0]
    for index in range(1, len(values)):
        if heights[index] - heights[kept[-1]] > 1.1:
            kept.append(index)
    bar = place.figure.colorbar(
        ScalarMappable(PowerNorm(scale.power, scale.low, scale.high), ListedColormap(scale.ramp)),
        place,
        extend="both" if scale.is_floored else "max" if scale.is_capped else "neither",
    )
    bar.set_ticks([values[index] for index in kept], labels=[labels[index] for index in kept])
    size, ink = text["size"], text["color"]
    bar.outline.set(edgecolor=ink, linewidth=size / 20)
    place.tick_params(labelsize=0.9 * size, colors=ink, length=size / 4, width=size / 20, pad=size / 3)
    place.set_title(f"{TITLES[scale.field]}\n{factor}".strip(), loc="left", pad=1.1 * size, **text)
