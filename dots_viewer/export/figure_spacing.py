"""The size of a figure's text, and the room that it takes. Lengths are in heights of the text."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from core.errors import SettingsError
from dots_viewer.export.options import CM_AN_INCH, FONT_SIZES, Sheet
from dots_viewer.model.project import Project
from dots_viewer.render.colours import Scale, scale_of
from dots_viewer.render.legend import TITLES, Swatch, ground_key, origin_swatches, shortened, ticks_of

_BAR_ROOM, _NAME_ROOM, _LETTER = 7.0, 1.8, 0.6
_NARROWEST_CELL, _SHORTEST_BAR, _LONGEST_NAME = 4.0, 5.0, 16
SMALL = 0.9
"""The key's text, against the rest, unless a font size is asked for."""


class Key(NamedTuple):
    """What stands at the right of the panels."""

    scale: Scale | None = None
    swatches: tuple[Swatch, ...] = ()

    @classmethod
    def of(cls, project: Project) -> "Key":
        if not project.look.colour_bar:
            return cls()
        scale = None if project.look.field == "origin" else scale_of(project)
        swatches = () if scale else origin_swatches(project)
        swatches += ground_key(project, project.required_flow().painting.obstacles)
        return cls(scale, tuple(each._replace(text=shortened(each.text, _LONGEST_NAME)) for each in swatches))

    @property
    def title_room(self) -> float:
        """Above and below the bar."""
        return 5.7 if self.scale and ticks_of(self.scale).factor else 4.5


class Spacing(NamedTuple):
    em: float
    """The height of the text, in pixels."""
    left: float
    label: float
    right: float
    least_height: float
    small: float = 1.0
    is_tight: bool = False
    """Whether the labels are `tightened`."""

    def needs(self, columns: int) -> float:
        return self.left + columns * self.label + self.right

    def most_columns(self, sheet: Sheet) -> int:
        return math.floor((sheet.width / self.em - self.needs(0)) / self.label)


def length_of(texts: Iterable[str]) -> float:
    """Of the longest line. It is taken from the outlines, so it is the same at any dpi."""
    font, lines = FontProperties(size=1), (line for text in texts for line in text.splitlines())
    return max(
        (text_to_path.get_text_width_height_descent(each, font, False)[0] for each in lines), default=0
    )


def tightened(label: str) -> str:
    return label.replace(", ", "\n").replace(" : ", ":")


def spacing_of(
    sheet: Sheet, key: Key, labels: Sequence[str], has_names: bool, grid: tuple[int, int]
) -> Spacing:
    """Without a font size, the text is as large as suits the rows and columns of the grid."""
    (rows, columns), left = grid, 1 + _NAME_ROOM * has_names
    least = 1.5 * len(key.swatches) + (key.title_room + _SHORTEST_BAR if key.scale else 1)
    if sheet.font_size is None:
        label = max(8, _LETTER * max(map(len, labels), default=0) + 1)
        em = min(
            sheet.width / 75, sheet.width / columns / (1.1 * label), (sheet.height or math.inf) / rows / 8
        )
        longest = max((len(each.text) for each in key.swatches), default=0)
        right = _BAR_ROOM if key.scale else 2.5 + _LETTER * longest if key.swatches else 0
        if not any(each.is_outline for each in key.swatches):  # "Full" would leave the bar no room.
            least = max(8, 1.4 * len(key.swatches) + 1)
        return Spacing(em, left, label, right, least, SMALL)
    loose, tight = (max(length_of(each) + 1, _NARROWEST_CELL) for each in (labels, map(tightened, labels)))
    spacing = Spacing(sheet.font_size * sheet.dpi / 72, left, loose, _width_of(key), least)
    return spacing if spacing.most_columns(sheet) >= columns else spacing._replace(label=tight, is_tight=True)


def _width_of(key: Key) -> float:
    beside = [each.text for each in key.swatches]
    if not key.scale:
        return 2.2 + length_of(beside) if beside else 0
    ticks = ticks_of(key.scale)
    return 1.6 + max(
        length_of([TITLES[key.scale.field], ticks.factor]), 1.5 + length_of(beside + ticks.labels)
    )


def require_room(sheet: Sheet, spacing: Spacing, columns: int) -> None:
    """The message names each change that would do by itself."""
    if sheet.font_size is None or (most := spacing.most_columns(sheet)) >= columns:
        return
    excess, cm = spacing.needs(columns) * spacing.em / sheet.width, sheet.width / sheet.dpi * CM_AN_INCH
    remedies = [f"a width of {math.ceil(10 * cm * excess) / 10:g} cm"]
    if (points := math.floor(10 * sheet.font_size / excess) / 10) >= FONT_SIZES[0]:
        remedies.append(f"a font size of {points:g} pt")
    if most > 0:
        remedies.append(f"at most {most} in a row")
    panels = "one panel" if columns == 1 else f"{columns} panels in a row"
    raise SettingsError(
        f"Text of {sheet.font_size:g} pt does not fit {cm:.3g} cm with {panels}. "
        f"Give {', or '.join(remedies)}."
    )
