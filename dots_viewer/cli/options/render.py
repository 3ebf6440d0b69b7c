"""The options of `dots-viewer render`."""

import argparse
import re
from pathlib import Path

from dots_viewer.cli.options.parsing import Parser, command_parser
from dots_viewer.cli.options.shared import add_regions, add_showing
from dots_viewer.export.options import PRINT_DPI, PRINT_FONT_SIZE, FigureOptions, MovieOptions
from dots_viewer.model.view.look import CHOICES, REVERSED_COLOURS, SWITCHES
from dots_viewer.model.view.view_names import UPS, VIEWS

_HELP = {
    "field": "what the colours show",
    "colours": f"{', '.join(REVERSED_COLOURS)} are reversed: from light to dark",
    "origin": "what colours the mass, with --quantity origin",
    "hemispheres": "how two are arranged",
    "borders": "the outlines of the regions",
}


def build_parser() -> Parser:
    parser = command_parser(
        "render",
        "make a movie, a web page, a picture or a figure of a solved project",
        "hand.dots -o hand.mp4 --size 1920x1080 --turn 90",
        "hand.dots -o hand.html",
        "hand.dots -o middle.png --time 0.5 --transparent",
        "hand.dots -o strip.pdf --panels 6",
        "hand.dots -o figure.svg --width-cm 8.5 --font-size 7 --times 0,0.125,0.5,1",
        "hand.dots -o slide.webm --transparent",
        "hand.dots -o frames/",
        "shapes.dots -o triangle.png --barycentres 5",
        "cortex.dots -o views.png --show-on lh.inflated --underlay lh.sulc --view lateral medial",
        "hand.dots -o residuals.svg --residuals",
    )
    parser.add_argument("file", type=Path, metavar="PROJECT", help="a solved project")
    formats = ".mp4, .webm, .gif, .html, .png, .pdf, .svg, or a new folder for numbered frames"
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=formats)
    parser.add_argument(
        "--size", type=_size, metavar="WxH", help="in pixels (movies 1280x720, pictures 1920x1080)"
    )
    _add_switch(parser, "--transparent", "no background; not for .mp4 or .gif")
    parser.add_argument("--residuals", action="store_true", help="plot the residuals: .png, .svg or .pdf")
    movie = parser.add_argument_group("movies")
    movie.add_argument(
        "--duration", type=float, metavar="SECONDS", help=f"from t = 0 to 1 ({MovieOptions.duration:g})"
    )
    movie.add_argument("--fps", type=int, help=f"frames a second ({MovieOptions.fps})")
    movie.add_argument(
        "--hold", type=float, metavar="SECONDS", help=f"rest at each end ({MovieOptions.hold:g})"
    )
    _add_switch(movie, "--bounce", "go back and forth")
    movie.add_argument("--turn", type=float, metavar="DEGREES", help="turn the camera over the movie")
    _add_switch(movie, "--unfold", "turn into the other shape meanwhile")
    _add_switch(movie, "--tour", "of a blend: the weights go round the pad")
    still = parser.add_argument_group("pictures and figures")
    still.add_argument("--time", type=float, metavar="T", help="from 0 to 1 (what the project shows)")
    still.add_argument("--times", metavar="T,T…", help="a figure of these times, such as 0,0.125,1")
    still.add_argument(
        "--panels", type=int, metavar="COUNT", help=f"a figure of so many times ({FigureOptions.panels})"
    )
    still.add_argument("--columns", type=int, metavar="COUNT", help="panels in a row of the figure")
    still.add_argument(
        "--barycentres",
        type=int,
        metavar="COUNT",
        help="of a blend: a triangle or square with so many a side",
    )
    still.add_argument("--width-cm", type=float, metavar="CM", help="a figure so wide on paper")
    still.add_argument(
        "--dpi", type=int, help=f"pixels an inch ({PRINT_DPI} for a picture, or with --width-cm)"
    )
    still.add_argument(
        "--font-size",
        type=float,
        metavar="POINTS",
        help=f"of all the figure's text ({PRINT_FONT_SIZE:g} with --width-cm)",
    )
    look = parser.add_argument_group("look (the project's own, unless given)")
    for name, choices in CHOICES.items():
        flag = "--quantity" if name == "field" else f"--{name}"  # --field chooses a field of a file.
        look.add_argument(flag, dest=name, choices=choices, help=_HELP.get(name))
    look.add_argument("--background", metavar="COLOUR", help="light, dark, or such as navy or 102030")
    look.add_argument("--surface", metavar="COLOUR", help="of the surface where it has no mass")
    look.add_argument("--power", type=float, help="colour follows density to this power")
    look.add_argument("--threshold", type=float, metavar="DENSITY", help="below it the surface is clear")
    for name in "low", "high":
        look.add_argument(
            f"--{name}", type=float, metavar="VALUE", help=f"the {name} end of the colour range"
        )
    for name in SWITCHES:
        look.add_argument(
            f"--{name.replace('_', '-')}", action=argparse.BooleanOptionalAction, help=_HELP.get(name)
        )
    shown = parser.add_argument_group("the surface (as in the project, unless given)")
    add_showing(shown)
    shown.add_argument("--morph", type=float, metavar="SHARE", help="from 0, the mesh, to 1, the other shape")
    add_regions(shown, "whose regions are outlined")
    shown.add_argument("--up", choices=UPS, metavar="AXIS", help=f"which way is up: {', '.join(UPS)}")
    shown.add_argument(
        "--view",
        action="append",
        choices=VIEWS,
        metavar="VIEW",
        help=f"{', '.join(VIEWS)}; several make a figure",
    )
    shown.add_argument(
        "--trace",
        type=_trace,
        metavar="VERTEX,T",
        help="draw the path of the mass that is at this vertex then",
    )
    return parser


def _add_switch(group: argparse._ActionsContainer, flag: str, purpose: str) -> None:
    group.add_argument(flag, action="store_const", const=True, help=purpose)


def _trace(text: str) -> tuple[int, float]:
    if not (match := re.fullmatch(r"(\d+),(\d+\.?\d*|\.\d+)", text)) or float(match[2]) > 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a vertex and a time from 0 to 1, such as 1520,0.5")
    return int(match[1]), float(match[2])


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)[xX×](\d+)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not WIDTHxHEIGHT, such as 1920x1080")
    return int(match[1]), int(match[2])
