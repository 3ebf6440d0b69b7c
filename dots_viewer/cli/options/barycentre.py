"""The options of `dots-viewer barycentre`."""

import argparse

from dots_viewer.cli.options.parsing import Parser, command_parser
from dots_viewer.cli.options.shared import add_many_densities, add_outputs, add_settings, add_showing


def build_parser() -> Parser:
    parser = command_parser(
        "barycentre",
        "find the sharp average of many densities",
        "hand.off a.txt b.txt c.txt --weights 2,1,1 -o mean.txt -o mean.dots",
        "mean.dots --weights 1,1,2 -o other.txt",
        "lh.pial subjects.csv --reach 40 -N 3 -o mean.func.gii",
    )
    formats = "the density: .func.gii, .csv, .txt, .npy, .ply; or a project: .dots. It may be repeated"
    add_outputs(parser, formats)
    weights = "one for each density, in their order (equal, or a project's own)"
    parser.add_argument("--weights", type=_numbers, metavar="W1,W2,…", help=weights)
    add_many_densities(parser, are_optional=True)
    add_showing(parser.add_argument_group("kept in the project, for drawing it"))
    add_settings(parser, "method")
    return parser


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers, such as 2,1,1") from None
