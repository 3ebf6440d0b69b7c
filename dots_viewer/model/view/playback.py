"""The playback state of the animation, and its position as time passes."""

from dataclasses import dataclass
from enum import StrEnum

from dots_viewer.model.flow import Flow

SECONDS = 4.0
"""From t = 0 to t = 1 at normal speed, for one segment."""
REST = 0.12
"""How long the flow rests at each end, as a share of `SECONDS`."""


class Repeat(StrEnum):
    ONCE = "once"
    LOOP = "loop"
    BOUNCE = "bounce"


@dataclass(frozen=True)
class Playback:
    playing: bool = False
    repeat: Repeat = Repeat.LOOP
    speed: float = 1.0


class Playhead:
    """The playback position. It overruns both ends a little, to pause there; a closed loop has no pause."""

    def __init__(self, time: float) -> None:
        self._position, self._direction = time, 1

    @property
    def time(self) -> float:
        return min(max(self._position, 0.0), 1.0)

    def advance(self, seconds: float, playback: Playback, flow: Flow) -> None:
        rest = 0 if flow.is_loop and playback.repeat == Repeat.LOOP else REST / flow.stretch
        span, travel = 1 + 2 * rest, seconds * playback.speed / (SECONDS * flow.stretch)
        along = self._position + rest
        if playback.repeat == Repeat.BOUNCE:
            along = ((along if self._direction > 0 else 2 * span - along) + travel) % (2 * span)
            along, self._direction = (along, 1) if along <= span else (2 * span - along, -1)
        else:
            along = (along + travel) % span if playback.repeat == Repeat.LOOP else along + travel
            self._direction = 1
        self._position = along - rest
