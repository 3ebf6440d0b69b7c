"""The paths of the icons, the style sheet and the gallery."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries them inside the package; a checkout has them at its top.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

PROGRAM = "dots-viewer"
"""The name of the settings, the data folder, the desktop entry and the window's class."""
ICONS = _ROOT / "assets" / "icons"
STYLE_SHEET = _ROOT / "assets" / "style.qss"
GALLERY = _ROOT / "meshes" / "gallery"
