"""The options of `dots-viewer remove-from-menu`."""

from dots_viewer.cli.options.parsing import Parser, command_parser

PURPOSE = "undo add-to-menu"


def build_parser() -> Parser:
    return command_parser("remove-from-menu", PURPOSE, "")
