"""The command line: `options` has the parser of each command, and `commands` runs it."""

from dots_viewer.cli.entry_point import main

__all__ = ["main"]
