"""The options of `dots-viewer add-to-menu` and `remove-from-menu`."""

from dots_viewer.cli.options.parsing import Parser, command_parser


def parser_to_add() -> Parser:
    purpose = "add the program to the desktop's menu, and open .dots files with it"
    return command_parser("add-to-menu", purpose, "")


def parser_to_remove() -> Parser:
    return command_parser("remove-from-menu", "undo add-to-menu", "")
