"""The options of `dots-viewer gradient-flow`."""

from core.transport.crowd_settings import Crowd
from dots_viewer.cli.options.parsing import Parser, command_parser
from dots_viewer.cli.options.shared import add_crowd, add_map, add_settings, add_showing


def build_parser() -> Parser:
    parser = command_parser(
        "gradient-flow",
        "let mass drift, diffuse and spread",
        "--example drop --duration 5 -o out.dots",
        "hand.off --initial dab.txt --duration 0.1 --diffusion 1 -o heat.dots",
        "hall.obj --initial people.txt --goal exits.txt --obstacles walls.txt -o hall.dots",
    )
    add_crowd(parser).add_argument(
        "--spreading",
        type=float,
        help=f"how far it stays spread, as a share of the way ({Crowd.spreading:g})",
    )
    terms = parser.add_argument_group(
        "with ∂ₜρ = div(ρ ∇V) + D Δρ + P Δρ², in the mesh's units, in place of a goal"
    )
    terms.add_argument("--duration", type=float, metavar="TIME", help="how long it runs")
    add_map(terms, "potential", "V, down which it drifts")
    terms.add_argument("--diffusion", type=float, metavar="D", help="(0)")
    terms.add_argument("--pressure", type=float, metavar="P", help="(0)")
    add_showing(parser.add_argument_group("kept in the project, for drawing it"))
    add_settings(parser, "theta", "method", "focus", "sharp", "reach")
    return parser
