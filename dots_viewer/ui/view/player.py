"""Plays the flow's animation in real time."""

import time

from PySide6.QtCore import QObject, Qt, QTimer

from dots_viewer.model.document import Document
from dots_viewer.model.view.playback import Playhead, Repeat

_FRAME_SECONDS = 1 / 60


class Player(QObject):
    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self._document, self._drawing_seconds = document, 0.0
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._playhead: Playhead | None = None
        self._ticked_at = 0.0
        document.subscribe(self._follow, "playback", "flow", "wants_flow", "pending")

    def toggle(self) -> None:
        document = self._document
        plays = not (document.playback.playing and document.project.wants_flow)
        if plays:
            is_over = document.project.time == 1 and document.playback.repeat == Repeat.ONCE
            document.set(wants_flow=True, time=0.0 if is_over else document.project.time)
        document.adjust("playback", playing=plays)

    def go_to(self, time: float) -> None:
        self._document.adjust("playback", playing=False)
        self._document.set(time=time, wants_flow=True)

    def step(self, direction: int) -> None:
        """To the next time at which the density is known."""
        project = self._document.project
        times = project.required_flow().times[::direction]
        beyond = times[direction * (times - project.time) > 1e-9]
        self.go_to(float(beyond[0] if len(beyond) else times[-1]))

    def note_frame(self, seconds: float) -> None:
        """Frames that leave the view alone are quick, and count for little."""
        self._drawing_seconds = max(seconds, 0.9 * self._drawing_seconds)

    def shut_down(self) -> None:
        self._timer.stop()

    def _follow(self) -> None:
        document = self._document
        if not (document.playback.playing and document.shown.shown_flow):
            self._playhead = None
            self._timer.stop()
        elif self._playhead is None:
            self._playhead, self._ticked_at = Playhead(document.project.time), time.monotonic()
            self._timer.start(0)

    def _tick(self) -> None:
        document, now, playhead = self._document, time.monotonic(), self._playhead
        assert playhead
        playhead.advance(now - self._ticked_at, document.playback, document.project.required_flow())
        self._ticked_at = now
        # Where the processor does the drawing, it leaves most of its time to a running solver.
        rest = self._drawing_seconds * (6 if document.solving or document.busy else 1.1)
        self._timer.start(round(1000 * max(_FRAME_SECONDS, rest)))
        if playhead.time != document.project.time:
            document.set(time=playhead.time)
        if playhead.time == 1 and document.playback.repeat == Repeat.ONCE:
            document.adjust("playback", playing=False)
