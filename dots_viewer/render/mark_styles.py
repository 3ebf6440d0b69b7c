"""How each kind of line and dot on the surface looks."""

from typing import NamedTuple

from dots_viewer.render.colours import END_COLOURS, FULL_COLOUR

USUAL_SIDE = 680
"""Sizes are given in pixels of a view whose shorter side is this long."""
INK = "#14161c"
_WHITE, (_BLUE, _ORANGE) = "#ffffff", END_COLOURS.values()
_WIDEST_SQUARE = 6


class MarkStyle(NamedTuple):
    colour: str
    width: float
    opacity: float = 1.0
    level: int = 0
    """Marks of a higher one lie over the others."""

    @property
    def shrinking(self) -> float:
        """Shrunk so much towards the eye, marks look the same but are not half buried in the surface."""
        return 0.998 - 0.001 * self.level

    @property
    def has_round_dots(self) -> bool:
        return self.width > _WIDEST_SQUARE


EDGES = MarkStyle("#6b707a", 0.6, 0.55)
MARK_STYLES = {
    "rim": MarkStyle("#7d828b", 1.2),
    "borders": MarkStyle("#2b2f38", 1.0, 0.62),
    **{end: MarkStyle(colour, 1.4, 0.6) for end, colour in END_COLOURS.items()},
    "full": MarkStyle(FULL_COLOUR, 2.0, 0.95),
    "contours": MarkStyle(INK, 1.0, 0.45),
    "trails": MarkStyle(_WHITE, 1.1, 0.55),
    "particles": MarkStyle(_WHITE, 2.0, 0.95),
    "halos": MarkStyle(_WHITE, 3.2, 0.55),
    "arrows": MarkStyle(INK, 1.5, 0.95),
    "highlight": MarkStyle("#e0218a", 1.0, 0.55),
    "cursor": MarkStyle(INK, 2.0),
    "reach": MarkStyle("#3a2cb8", 3.0),
    "path halo": MarkStyle(_WHITE, 6.0, 0.9, level=1),
    "dot halo": MarkStyle(_WHITE, 16.0, level=3),
    "before": MarkStyle(_BLUE, 3.2, level=2),
    "after": MarkStyle(_ORANGE, 3.2, level=2),
    "start": MarkStyle(_BLUE, 12.0, level=5),
    "end": MarkStyle(_ORANGE, 12.0, level=5),
    "now": MarkStyle(INK, 9.0, level=7),
}
"""In the order in which they are drawn."""
