"""The style and the saving of everything that Matplotlib draws."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager

from core.io.atomic import atomic_file
from dots_viewer.render.fonts import OWN_FAMILY, fonts_for, warn_of_boxes

DPI = 200


@contextmanager
def own_style(names: Collection[str] = ()) -> Iterator[None]:
    """Within the block the user's matplotlibrc has no effect, and the fonts have the letters of `names`."""
    warn_of_boxes(found := fonts_for(names))
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        matplotlib.rcdefaults()
        families, fonts = [OWN_FAMILY], dict.fromkeys(filter(None, found.values()))
        for font in fonts:
            if (family := FontProperties(fname=font).get_name()) not in families:
                fontManager.addfont(font)
                families.append(family)
        # Publishers refuse Type 3, but Type 42 can hold only TrueType outlines.
        are_true_type = all(font.suffix.lower() == ".ttf" for font in fonts)
        matplotlib.rcParams.update({"font.family": families, "pdf.fonttype": 42 if are_true_type else 3})
        yield


def save_chart(figure: Figure, path: Path) -> None:
    with atomic_file(path) as temporary:
        figure.savefig(temporary, bbox_inches="tight", pad_inches=0.15)
