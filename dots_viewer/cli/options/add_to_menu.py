"""The options of `dots-viewer add-to-menu`."""

from dots_viewer.cli.options.parsing import Parser, command_parser

PURPOSE = "add the program to the desktop's menu, and open .dots files with it"


def build_parser() -> Parser:
    return command_parser("add-to-menu", PURPOSE, "")
