"""The argument parsers of the command line. `dots_viewer.commands` runs the commands."""

from dots_viewer.cli.entry_point import main

__all__ = ["main"]
