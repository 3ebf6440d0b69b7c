"""The options of `dots-viewer distances`."""

from pathlib import Path

from dots_viewer.cli.parsing import Parser, command_parser
from dots_viewer.cli.shared_options import add_reading, add_settings

PURPOSE = "make the table of distances between many densities"


def build_parser() -> Parser:
    parser = command_parser(
        "distances",
        PURPOSE,
        "hand.off wrist.txt palm.txt fingers.txt",
        "lh.pial subjects.csv -o table.csv -o table.png --jobs 8",
        "lh.pial */lh.thickness --part positive -o table.npy --scheduler tcp://HOST:8786",
    )
    parser.add_argument(
        "file", type=Path, metavar="MESH", help="a mesh, or a project. Surfaces that follow it join it"
    )
    parser.add_argument("densities", nargs="+", type=Path, metavar="FILE", help="one density or many in each")
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        type=Path,
        metavar="OUT",
        help=".csv, .npy, or a heat map: .png, .pdf, .svg; may be repeated. Beside the first, "
        "NAME.pairs.csv gets each pair's status",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--journal", type=Path, metavar="FILE", help="the finished pairs, to go on from (NAME.journal)"
    )
    densities = parser.add_argument_group("densities")
    densities.add_argument(
        "--field", action="append", metavar="NAME", help="a column, frame or series; may be repeated (all)"
    )
    add_reading(densities)
    workers = parser.add_argument_group("workers").add_mutually_exclusive_group()
    workers.add_argument("-j", "--jobs", type=int, metavar="COUNT", help="processes on this machine (1)")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    add_settings(parser, "settings of each pair (a project's own, unless given)")
    return parser
