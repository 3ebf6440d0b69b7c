"""Laying out the panels of a figure, with their labels and the key to the colours."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from core.arrays import Array, Floats
from core.errors import SettingsError
from core.free_memory import require_bytes
from dots_viewer.export.figure_spacing import SMALL, Key, length_of, require_room, spacing_of, tightened
from dots_viewer.export.options import Sheet
from dots_viewer.model.project import Project
from dots_viewer.render.colours import Scale, backdrop_of
from dots_viewer.render.legend import TITLES, Swatch, ticks_of

_LABEL_ROOM, _FURTHER_LINE = 2.4, 1.25
"""In heights of the text."""
_SPARE_INCH = 1e-9
"""Matplotlib rounds inches times dpi down, which could lose a pixel."""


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

    def __init__(self, sheet: Sheet, height: int, em: float, small: float, project: Project) -> None:
        backdrop, inches = backdrop_of(project.look), np.divide((sheet.width, height), sheet.dpi)
        inches[inches * sheet.dpi < (sheet.width, height)] += _SPARE_INCH
        self.figure = Figure(tuple(inches), sheet.dpi, facecolor=backdrop.bottom)
        self.width, self.height, self.em, self.small = sheet.width, height, em, small
        self.font: dict[str, Any] = {"size": em * 72 / sheet.dpi, "color": backdrop.ink}

    def axes(self, left: float, bottom: float, wide: float, high: float) -> Any:
        return self.figure.add_axes(
            (left / self.width, bottom / self.height, wide / self.width, high / self.height)
        )

    def write(self, x: float, y: float, text: str, **style: Any) -> None:
        self.figure.text(x / self.width, y / self.height, text, ha="center", **self.font, **style)


def lay_out(project: Project, sheet: Sheet, rows: list[Row], is_raster: bool) -> Figure:
    """All panels are at one scale. Without a height, it is as high as they need."""
    columns, key = max(len(row.panels) for row in rows), Key.of(project)
    labels = [label for row in rows for label in row.labels]
    spacing = spacing_of(sheet, key, labels, bool(rows[0].name), (len(rows), columns))
    require_room(sheet, spacing, columns)
    if is_raster:  # Only now, so that what fits does not depend on the format or the dpi.
        sheet = sheet._replace(width=round(sheet.width))
    if spacing.is_tight:
        rows = [row._replace(labels=[*map(tightened, row.labels)]) for row in rows]
    em = spacing.em
    left, right, least = em * spacing.left, em * spacing.right, em * spacing.least_height

    heights = np.array([max(len(panel) for panel in row.panels) for row in rows])
    widths = np.array(
        [max(row.panels[k].shape[1] for row in rows if k < len(row.panels)) for k in range(columns)]
    )
    cells = _cell_widths(widths, sheet.width - left - right, em, spacing.label * em)
    gaps = em * np.array([*map(_room_under, rows)])
    lowest = em * np.array([max(length_of([row.name]), 1) if sheet.font_size else 0 for row in rows])
    zoom = min(((cells - em) / widths).min(), 2 * cells.max() / heights.max())
    if sheet.height:
        zoom = min(zoom, (sheet.height - em - gaps.sum()) / heights.sum())
    highs = np.maximum(zoom * heights, lowest)
    height = sheet.height or round(max(highs.sum() + gaps.sum() + em, least))
    if sheet.font_size and max(highs.sum() + gaps.sum() + em, least) > height + 1:
        raise SettingsError(
            f"Text of {sheet.font_size:g} pt does not fit a height of {height} pixels. "
            "Give a greater height, or a smaller font size."
        )
    require_bytes(
        int(12 * sheet.width * height), f"{sheet.width:.0f} × {height} pixels", "Choose fewer rows."
    )
    shrink = min((height - em - gaps.sum()) / highs.sum(), 1)
    zoom, highs = shrink * zoom, shrink * highs
    spare = (height - em - gaps.sum() - highs.sum()) / len(rows)

    page, top = _Page(sheet, height, em, spacing.small, project), height - em - spare / 2
    middles = left + cells.cumsum() - (cells + em) / 2
    for row, high, gap in zip(rows, highs, gaps, strict=True):
        _add_row(page, row, middles + row.indent * cells[0], top - high, high, zoom)
        top -= high + gap + spare
    _add_legends(page, key, sheet.width - right)
    return page.figure


def _room_under(row: Row) -> float:
    breaks = max((label.count("\n") for label in row.labels), default=0)
    return _LABEL_ROOM + _FURTHER_LINE * breaks if row.labels or not row.name else 0.8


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


def _add_legends(page: _Page, key: Key, left: float) -> None:
    (scale, swatches), em, line = key, page.em, page.em * (page.small / SMALL)
    key_height = 1.3 * line * len(swatches)
    corner = (left + 1.2 * em, 0.5 * em) if scale else (left + 0.3 * em, (page.height - key_height) / 2)
    if swatches:
        _add_swatches(page, swatches, (corner[0] / page.width, corner[1] / page.height))
    if scale:
        title_room = key.title_room * em
        high = max(min(page.height - title_room - key_height, 16 * em), em)
        bottom = (page.height + key_height - high - title_room) / 2 + 1.5 * em
        _add_bar(page, page.axes(corner[0], bottom, 0.8 * em, high), scale, high / line)


def _add_swatches(page: _Page, swatches: tuple[Swatch, ...], corner: tuple[float, float]) -> None:
    patches = [
        Patch(
            label="\N{NO-BREAK SPACE}" + each.text,  # An SVG would drop a plain one.
            edgecolor=each.colour,
            facecolor=(each.colour, 0.22 if each.is_outline else 1),
            fill=not each.is_hatched,
            hatch="/" * 8 * each.is_hatched,
        )
        for each in swatches
    ]
    spacing: dict[str, Any] = {"handlelength": 0.8, "handleheight": 0.9, "handletextpad": 0.2, "borderpad": 0}
    size, ink = page.small * page.font["size"], page.font["color"]
    key = page.figure.legend(
        handles=patches, loc=corner, frameon=False, fontsize=size, labelcolor=ink, **spacing
    )
    for label in key.get_texts():
        label.set_parse_math(False)


def _add_bar(page: _Page, place: Any, scale: Scale, lines: float) -> None:
    """`lines` is its height, in lines of its labels."""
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
    size, ink = page.font["size"], page.font["color"]
    bar.outline.set(edgecolor=ink, linewidth=size / 20)
    place.tick_params(labelsize=page.small * size, colors=ink, length=size / 4, width=size / 20, pad=size / 3)
    place.set_title(
        f"{TITLES[scale.field]}\n{factor}".strip(), loc="left", pad=(0.2 + page.small) * size, **page.font
    )
