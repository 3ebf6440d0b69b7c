"""The options of `dots-viewer examples`."""

from dots_viewer.cli.options.parsing import Parser, command_parser


def build_parser() -> Parser:
    parser = command_parser("examples", "list the gallery", "", "--long")
    parser.add_argument("--long", action="store_true", help="also say what each shows")
    return parser
