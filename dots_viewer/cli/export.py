"""The options of `dots-viewer export`."""

from pathlib import Path

from dots_viewer.cli.parsing import Parser, command_parser

PURPOSE = "write a solved project's data for other programs"


def build_parser() -> Parser:
    parser = command_parser(
        "export",
        PURPOSE,
        "hand.dots -o hand.npz",
        "hand.dots -o middle.ply --time 0.5",
        "hand.dots -o residuals.csv --residuals",
    )
    parser.add_argument("file", type=Path, metavar="PROJECT", help="a solved project")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help=".npz, .pvd, .ply, .csv or .func.gii"
    )
    parser.add_argument(
        "--field",
        choices=("density", "growth"),
        help="what a .func.gii holds, and what colours a .ply (what the project shows)",
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--time", type=float, metavar="T", help="one time from 0 to 1 (all; for .ply 0.5)")
    what.add_argument("--residuals", action="store_true", help="the history of the residuals, as .csv")
    return parser
