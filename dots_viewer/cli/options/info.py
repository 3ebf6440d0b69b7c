"""The options of `dots-viewer info`."""

from pathlib import Path

from dots_viewer.cli.options.parsing import Parser, command_parser


def build_parser() -> Parser:
    purpose = "describe a mesh, and what was repaired in it"
    parser = command_parser("info", purpose, "bunny.obj", "part.stl --json")
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="MESH", help="a mesh of one file or several, or a project"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser
