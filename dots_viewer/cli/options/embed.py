"""The options of `dots-viewer embed`."""

from pathlib import Path
from typing import Any

from core.transport.settings import UNUSED_BY_AN_EMBEDDING
from dots_viewer.cli.options.parsing import Parser, command_parser
from dots_viewer.cli.options.shared import (
    add_files,
    add_many_densities,
    add_outputs,
    add_settings,
    add_showing,
    add_workers,
)


def build_parser() -> Parser:
    parser = command_parser(
        "embed",
        "turn many densities into vectors: their distances, modes and group differences",
        "lh.pial subjects.csv -N 7 --tol 1e-3 -o study.npz -o scatter.png --table distances.png",
        "lh.pial subjects.csv -N 7 --tol 1e-3 -o scores.csv --mode 1 mode1.dots --mode 1 mode1.mp4",
        "lh.pial before.csv --against after.csv --paired --where where.func.gii --jobs 8",
    )
    each: dict[str, Any] = {"action": "append", "type": Path, "metavar": "OUT"}
    outputs = parser.add_argument_group("outputs (each may be repeated)")
    add_outputs(outputs, ".npz with the vectors, .csv with the scores, or a scatter plot: .png, .pdf, .svg")
    outputs.add_argument("--table", help="all distances: .csv, .npy, or a heat map: .png, .pdf, .svg", **each)
    outputs.add_argument(
        "--mode",
        action="append",
        nargs=2,
        metavar=("NUMBER", "OUT"),
        help="a mode, from 1, as a flow from −2 to +2 standard deviations: .dots, .mp4, .webm or .gif",
    )
    add_showing(outputs)
    densities = add_many_densities(parser)
    add_files(
        densities, "--reference", "where every solve starts: a density, or a barycentre's project (the mean)"
    )
    densities.add_argument("--reference-field", metavar="NAME", help="its column, frame or field")
    parser.add_argument("--checks", type=int, metavar="COUNT", help="true pairs to measure the error on (8)")

    test = parser.add_argument_group("a test of two groups")
    groups = test.add_mutually_exclusive_group()
    groups.add_argument(
        "--against",
        action="extend",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="the second group's densities",
    )
    groups.add_argument(
        "--groups", type=Path, metavar="FILE", help="a table of each density's label and group"
    )
    test.add_argument("--groups-field", metavar="NAME", help="its column of the groups (group)")
    test.add_argument("--paired", action="store_true", default=None, help="each subject is in both groups")
    test.add_argument("--permutations", type=int, metavar="COUNT", help="(9999)")
    test.add_argument("--seed", type=int, help="of the permutations (0)")
    test.add_argument(
        "--where", help="a map of the difference's length: .func.gii, .csv, .txt, .npy, .ply", **each
    )
    test.add_argument("--p-values", help="a map of p-values, corrected for all vertices; likewise", **each)
    test.add_argument("--by-region", help="each region's share, and its signed effect per area: .csv", **each)
    test.add_argument("--difference", help="the flow from the first group's mean to the second's", **each)
    add_workers(parser)
    add_settings(parser, *UNUSED_BY_AN_EMBEDDING)
    return parser
