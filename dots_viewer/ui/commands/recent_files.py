"""The files that were last opened or saved."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from core.io.readers.field_file import title_of_pair
from dots_viewer.model.document import Document
from dots_viewer.ui.common.preferences import preferences

_KEY, _MOST = "recent", 8
_BETWEEN_FILES = "\n"
"""In an entry for a mesh of several files."""


def _names() -> list[str]:
    stored = preferences().value(_KEY) or []
    return [stored] if isinstance(stored, str) else list(stored)


def remember(*paths: Path) -> None:
    """Call it before the document's path is set, which is when the menu is filled anew."""
    newest = _BETWEEN_FILES.join(str(path.absolute()) for path in paths)
    preferences().setValue(_KEY, [newest, *(name for name in _names() if name != newest)][:_MOST])


def keep_listed(menu: QMenu, document: Document, open_paths: Callable[[list[Path]], None]) -> None:
    def fill() -> None:
        for old in menu.actions():  # Not at once: one of them may be running this.
            menu.removeAction(old)
            old.deleteLater()
        for name in _names():
            paths = [*map(Path, name.split(_BETWEEN_FILES))]
            menu.addAction(title_of_pair(paths).replace("&", "&&"), partial(open_paths, paths))
        menu.menuAction().setEnabled(not menu.isEmpty() and not document.is_occupied)

    document.follow(fill, "busy", "stamping", "path")
