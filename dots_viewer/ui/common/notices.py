"""Status messages and warnings for the user."""

from typing import NamedTuple, Protocol

from PySide6.QtCore import QObject, QTimer, Signal

_MILLISECONDS_TO_READ = 7000


class Offer(Protocol):
    """The interface of a command, for the layers below `commands`."""

    @property
    def tooltip(self) -> str: ...


class Notice(NamedTuple):
    text: str
    is_warning: bool = False
    offers: tuple[Offer, ...] = ()
    """The commands that would help."""
    details: str = ""
    is_about_the_mesh: bool = False
    """Then painting does not put it away."""


class Notices(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.latest: Notice | None = None
        self._expiry = QTimer(self, singleShot=True, interval=_MILLISECONDS_TO_READ)
        self._expiry.timeout.connect(self.clear)

    def say(self, text: str) -> None:
        self.post(Notice(text))

    def warn(self, text: str, *offers: Offer) -> None:
        self.post(Notice(text, True, offers))

    def clear(self) -> None:
        self.post(None)

    def clear_after_edit(self) -> None:
        self.post(self.latest if self.latest and self.latest.is_about_the_mesh else None)

    def shut_down(self) -> None:
        self._expiry.stop()

    def post(self, notice: Notice | None) -> None:
        """Plain news goes by itself; a warning or an offer stays."""
        self.latest = notice
        self._expiry.stop()
        if notice and not (notice.is_warning or notice.offers):
            self._expiry.start()
        self.changed.emit()
