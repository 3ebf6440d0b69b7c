"""The options of `dots-viewer distances`."""

from pathlib import Path

from dots_viewer.cli.options.parsing import Parser, command_parser
from dots_viewer.cli.options.shared import add_many_densities, add_outputs, add_settings, add_workers


def build_parser() -> Parser:
    parser = command_parser(
        "distances",
        "make the table of distances between many densities",
        "hand.off wrist.txt palm.txt fingers.txt",
        "lh.pial subjects.csv -o table.csv -o table.png --jobs 8",
        "lh.pial map.func.gii --others surrogates.npy -N 3 --tol 5e-3 -o null.csv --jobs 8",
        "lh.pial */lh.thickness --part positive -o table.npy --scheduler tcp://HOST:8786",
    )
    add_outputs(
        parser,
        ".csv, .npy, or a heat map: .png, .pdf, .svg; may be repeated. Beside the first, "
        "NAME.pairs.csv gets each pair's status",
    )
    densities = add_many_densities(parser)
    densities.add_argument(
        "--others",
        action="extend",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="solve from each density to each of these, in place of all pairs",
    )
    densities.add_argument("--others-field", action="append", metavar="NAME", help="as --field, for those")
    add_workers(parser)
    add_settings(parser)
    return parser
