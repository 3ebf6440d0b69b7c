"""The progress callback of long tasks, and the exception that cancels them."""

from collections.abc import Callable

Report = Callable[[float], None]
"""Called often with the fraction done, from 0 to 1. It cancels the work by raising `Cancelled`."""


class Cancelled(Exception):
    """The user stopped the work."""


def silent(fraction: float) -> None:
    """The report for work that nobody watches."""


def part_of(report: Report, start: float, end: float) -> Report:
    """A report for the stage that takes `report` from `start` to `end`."""
    return lambda fraction: report(start + fraction * (end - start))


def step_of(report: Report, done: int, count: int) -> Report:
    """A report for the next of `count` equal stages."""
    return part_of(report, done / count, (done + 1) / count)
