"""The SIMD width of a solve: the number of lanes in its vectors."""

from core.compiled import WIDEST
from core.transport.settings import Settings

NARROW_WIDTHS = 4, 8


def width_for(settings: Settings, double: bool = False) -> int:
    """The fewest that hold the N + 1 times. Only `fast` in float32 narrows: each width must be compiled."""
    widths = NARROW_WIDTHS if settings.method == "fast" and not double else ()
    return next((width for width in widths if settings.steps < width), WIDEST)
