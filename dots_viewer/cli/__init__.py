"""The command line: what can be typed. `dots_viewer.commands` does it."""

from dots_viewer.cli.entry_point import main

__all__ = ["main"]
