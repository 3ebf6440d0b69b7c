"""The fonts and the saving of Matplotlib charts that show users' labels."""

import warnings
from contextlib import AbstractContextManager
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names

from core.io.atomic import atomic_file
from dots_viewer.export.options import EMBEDDED_FONTS

DPI = 200
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Droid Sans Fallback",
)
"""For labels in scripts that Matplotlib's own font lacks."""


def label_fonts() -> list[str]:
    return ["DejaVu Sans", *sorted(set(_FALLBACK_FONTS).intersection(get_font_names()))]


def without_glyph_warnings() -> AbstractContextManager[None]:
    return warnings.catch_warnings(action="ignore", category=UserWarning)


def save_chart(figure: Figure, path: Path) -> None:
    with atomic_file(path) as temporary, rc_context(EMBEDDED_FONTS), without_glyph_warnings():
        figure.savefig(temporary, bbox_inches="tight", pad_inches=0.15)
