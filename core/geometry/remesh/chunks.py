"""Running compiled loops in chunks, so that they can report progress and be cancelled."""

from collections.abc import Callable
from typing import Any

from core.reporting import Report

_CHUNK = 8192


def in_chunks(loop: Callable[..., int | None], count: int, report: Report, *arguments: Any) -> int:
    """Call `loop(start, stop, *arguments)` over `range(count)`, and add up what it returns."""
    total = 0
    for start in range(0, count, _CHUNK):
        report(start / count)
        total += loop(start, min(start + _CHUNK, count), *arguments) or 0
    return total
