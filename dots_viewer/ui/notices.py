"""What the program has just said to the user."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal


class Notice(NamedTuple):
    text: str
    is_warning: bool = False
    offers: tuple[str, ...] = ()
    """Names of the actions that would help."""
    details: str = ""


class Notices(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.latest: Notice | None = None

    def say(self, text: str, *offers: str) -> None:
        self.post(Notice(text, False, offers))

    def warn(self, text: str, *offers: str) -> None:
        self.post(Notice(text, True, offers))

    def clear(self) -> None:
        self.post(None)

    def post(self, notice: Notice | None) -> None:
        self.latest = notice
        self.changed.emit()
