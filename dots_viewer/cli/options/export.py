"""The options of `dots-viewer export`."""

import argparse
from pathlib import Path

from dots_viewer.cli.options.parsing import Parser, command_parser
from dots_viewer.cli.options.shared import add_map, add_regions


def build_parser() -> Parser:
    parser = command_parser(
        "export",
        "write a solved project's data for other programs",
        "hand.dots -o hand.npz",
        "hand.dots -o middle.glb --time 0.5",
        "hand.dots -o hand.blend",
        "hand.dots -o residuals.csv --residuals",
        "hand.dots -o plan.npz --plan",
        "cortex.dots -o flows.csv --flows --regions lh.aparc.annot",
        "cortex.dots -o carried.func.gii --carry lh.thickness --time 0.5",
    )
    parser.add_argument("file", type=Path, metavar="PROJECT", help="a solved project")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help=".npz, .pvd, .csv, .func.gii, .nc, .ply, .glb or .blend",
    )
    parser.add_argument(
        "--quantity",
        choices=("density", "growth"),
        help="what a .func.gii holds, and what colours a .ply, .glb or .blend (what the project shows)",
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--time", type=float, metavar="T", help="one time from 0 to 1 (all; .ply, .glb: 0.5)")
    what.add_argument("--residuals", action="store_true", help="the history of the residuals, as .csv")
    went = parser.add_argument_group("what went where")
    went.add_argument(
        "--flows", action="store_true", help="the mass from region to region: .csv, .png, .pdf or .svg"
    )
    went.add_argument("--ranked", action="store_true", help="with --flows: a list, the largest first: .csv")
    went.add_argument("--plan", action="store_true", help="the mass from vertex to vertex: .npz or .csv")
    add_regions(went, "for --flows")
    add_map(went, "carry", "values or labels of the initial mass, to write where that mass is at --time (1)")
    went.add_argument(
        "--labels",
        action=argparse.BooleanOptionalAction,
        help="whether those are labels, which are never mixed (if they are all whole numbers)",
    )
    return parser
