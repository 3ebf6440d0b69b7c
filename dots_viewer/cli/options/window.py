"""The options of `dots-viewer` with no command, which opens the window."""

from collections.abc import Mapping
from pathlib import Path

from dots_viewer import __version__
from dots_viewer.cli.options.parsing import Parser


def build_parser(purposes: Mapping[str, str]) -> Parser:
    """Its help lists the commands, from the purpose of each."""
    commands = "".join(f"\n  {name:18}{purpose}" for name, purpose in purposes.items())
    parser = Parser(
        "dots-viewer",
        f"Optimal transport on surfaces. With no command, opens the window.\n\ncommands:{commands}",
        "examples:\n  dots-viewer hand.off\n  dots-viewer solve --example hand -o hand.dots\n"
        "  dots-viewer render hand.dots -o hand.mp4\n  dots-viewer solve --help\n\n"
        "exit status: 0 done, 1 not converged, 2 bad input, 3 unexpected error",
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "files",
        nargs="*",
        default=[],
        type=Path,
        metavar="MESH_OR_PROJECT",
        help="what to open; several files are one mesh",
    )
    source.add_argument("--example", metavar="NAME", help="open an example of the gallery")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    return parser
