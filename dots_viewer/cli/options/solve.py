"""The options of `dots-viewer solve`."""

import argparse
from pathlib import Path

from dots_viewer.cli.options.parsing import Parser, command_parser
from dots_viewer.cli.options.shared import add_density, add_reading, add_settings, add_showing, add_source


def build_parser() -> Parser:
    parser = command_parser(
        "solve",
        "solve without the window",
        "--example hand -o hand.dots",
        "hand.off --initial wrist.txt --terminal fingers.txt --theta 0.01 -o hand.dots",
        "hand.dots --tol 1e-5 -o hand.dots",
        "lh.pial --initial lh.sulc --initial-part positive --terminal lh.sulc --terminal-part negative",
        "lh.pial rh.pial --initial lh.a.mgz rh.a.mgz --terminal b.dscalar.nii --missing wall --balance",
        "lh.pial --keyframes recording.mgz --first 10 --last 50 --stride 5 --loop -o recording.dots",
    )
    add_source(parser, "a mesh needs both densities, or --keyframes; several files are one mesh")
    densities = parser.add_argument_group(
        "densities (tables, arrays, maps or meshes, in the mesh file's order)"
    )
    for end in "initial", "terminal":
        add_density(densities, end, f"the {end} density")
    add_reading(densities)
    _add_keyframes(parser.add_argument_group("keyframes, in place of --initial and --terminal"))
    add_showing(parser.add_argument_group("kept in the project, for drawing it"))
    add_settings(parser)
    return parser


def _add_keyframes(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--keyframes", nargs="+", type=Path, metavar="FILE", help="one frame or many in each")
    group.add_argument(
        "--field", action="append", metavar="NAME", help="a column, frame or series; may be repeated (all)"
    )
    group.add_argument("--first", type=int, metavar="FRAME", help="the first frame to take, counted from 1")
    group.add_argument("--last", type=int, metavar="FRAME", help="take none after this one")
    group.add_argument("--stride", type=int, metavar="STEP", help="2 takes every other frame (1)")
    group.add_argument(
        "--loop", action=argparse.BooleanOptionalAction, help="flow on from the last keyframe to the first"
    )
