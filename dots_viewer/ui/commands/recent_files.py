"""The files that were last opened or saved."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu

from dots_viewer.model.document import Document

_KEY, _MOST = "recent", 8


def _names() -> list[str]:
    stored = QSettings().value(_KEY) or []
    return [stored] if isinstance(stored, str) else list(stored)


def remember(path: Path) -> None:
    """Call it before the document's path is set, which is when the menu is filled anew."""
    newest = str(path.absolute())
    QSettings().setValue(_KEY, [newest, *(name for name in _names() if name != newest)][:_MOST])


def keep_listed(menu: QMenu, document: Document, open_path: Callable[[Path], None]) -> None:
    def fill() -> None:
        for old in menu.actions():  # Not at once: one of them may be running this.
            menu.removeAction(old)
            old.deleteLater()
        for name in _names():
            menu.addAction(name.replace("&", "&&"), partial(open_path, Path(name)))
        menu.menuAction().setEnabled(not menu.isEmpty() and not document.busy)

    document.follow(fill, "busy", "path")
