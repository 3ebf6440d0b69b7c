"""The fonts of users' names: ours, or an installed one for the letters that ours lacks."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from core.errors import listing, warn
from core.names import composed

OWN_FAMILY = "DejaVu Sans"
_STYLED = re.compile(r"bold|black|heavy|light|thin|medium|italic|oblique|serif|mono", re.IGNORECASE)


def own_font() -> Path:
    """It comes with Matplotlib, and is found without that slow import."""
    package = find_spec("matplotlib")
    assert package and package.origin
    return Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"


def printable(name: str) -> str:
    """On one line, and with each accent on its letter."""
    return "".join(each if each.isprintable() else " " for each in composed(name))


def fonts_for(names: Iterable[str]) -> dict[str, Path | None]:
    """For each name that is not ASCII, the first font that has all its letters, or None."""
    wanted = {name: {*map(ord, printable(name))} for name in names if not name.isascii()}
    found: dict[str, Path | None] = dict.fromkeys(wanted)
    for path in _fonts() if wanted else ():
        letters = _letters_of(path)
        for name in [name for name, own in wanted.items() if own <= letters]:
            found[name] = path
            del wanted[name]
        if not wanted:
            break
    return found


def warn_of_boxes(fonts: Mapping[str, Path | None]) -> None:
    """Of what `fonts_for` has found."""
    if lacking := [name for name, font in fonts.items() if font is None]:
        warn(
            f"No installed font has all the letters of {listing(lacking, 6)}, so some are drawn as boxes. "
            "Install one that has, such as Noto Sans CJK for Chinese, Japanese and Korean."
        )


def _fonts() -> Iterator[Path]:
    """Ours, and then the system's, plain ones first. Matplotlib's cached list would lack a new one."""
    yield own_font()
    from matplotlib.font_manager import findSystemFonts

    # macOS's LastResort has a box for every letter.
    installed = (Path(each) for each in findSystemFonts() if "lastresort" not in each.lower())
    yield from sorted(installed, key=lambda path: (len(_STYLED.findall(path.name)), path))


def _letters_of(path: Path) -> set[int]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):
        if (font := FT2Font(str(path))).scalable:
            return {*font.get_charmap()}
    return set()
