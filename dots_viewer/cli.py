"""The command line: what can be typed. `dots_viewer.commands` does it."""

import argparse
import atexit
import gc
import os
import re
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

from core.errors import DotsError, SettingsError
from core.free_memory import address_limit_advice
from core.setting_kinds import Number, OneOf
from core.transport.settings import SETTINGS, Settings
from dots_viewer import __version__
from dots_viewer.commands.signals import handling
from dots_viewer.model.look import CHOICES, SWITCHES
from dots_viewer.render.options import FigureOptions, MovieOptions

_PARTS = "positive", "negative", "absolute"
BAD_INPUT, UNEXPECTED, INTERRUPTED = 2, 3, 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, epilog: str) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(
            prog, description=description, epilog=epilog, formatter_class=formatter, allow_abbrev=False
        )

    def error(self, message: str) -> NoReturn:
        raise SettingsError(f"{message}. See '{self.prog} --help'.")


def _command(name: str, *examples: str) -> _Parser:
    lines = "".join(f"\n  dots-viewer {name} {example}".rstrip() for example in examples)
    return _Parser(f"dots-viewer {name}", f"{_COMMANDS[name][0].capitalize()}.", f"examples:{lines}")


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)[xX×](\d+)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not WIDTHxHEIGHT, such as 1920x1080")
    return int(match[1]), int(match[2])


def _add_settings(parser: argparse.ArgumentParser, title: str) -> None:
    """A flag for each of `Settings`, which is None unless it is given."""
    group, defaults = parser.add_argument_group(title), Settings().with_program_defaults()
    for name, setting in SETTINGS.items():
        default = getattr(defaults, name)
        how: dict[str, Any]
        if isinstance(setting, Number):
            how = {"type": setting.type, "metavar": setting.metavar}
            default = "none" if default is None else f"{default:g}"
        elif isinstance(setting, OneOf):
            how = {"choices": tuple(setting.titles)}
        else:
            how, default = {"action": argparse.BooleanOptionalAction}, "on" if default else "off"
        flags = filter(None, [setting.short_flag, f"--{name.replace('_', '-')}"])
        group.add_argument(*flags, help=f"{setting.help} ({default})".strip(), **how)


def _window() -> _Parser:
    commands = "".join(f"\n  {name:11}{purpose}" for name, (purpose, _) in _COMMANDS.items())
    parser = _Parser(
        "dots-viewer",
        f"Optimal transport on surfaces. With no command, opens the window.\n\ncommands:{commands}",
        "examples:\n  dots-viewer hand.off\n  dots-viewer solve --example hand -o hand.dots\n"
        "  dots-viewer render hand.dots -o hand.mp4\n  dots-viewer solve --help\n\n"
        "exit status: 0 done, 1 not converged, 2 bad input, 3 unexpected error",
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("file", nargs="?", type=Path, metavar="MESH_OR_PROJECT", help="what to open")
    source.add_argument("--example", metavar="NAME", help="open an example of the gallery")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def _info() -> _Parser:
    parser = _command("info", "bunny.obj", "part.stl --json")
    parser.add_argument("file", type=Path, metavar="MESH", help="a mesh, or a project")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _examples() -> _Parser:
    parser = _command("examples", "", "--long")
    parser.add_argument("--long", action="store_true", help="also say what each shows")
    return parser


def _add_reading(group: argparse._ArgumentGroup) -> None:
    """How every density file of a command is read."""
    group.add_argument(
        "--mass", action="store_true", help="the files hold mass per vertex or face, not per area"
    )
    group.add_argument(
        "--part",
        choices=_PARTS,
        metavar="PART",
        help="what to take of signed values: positive, negative or absolute",
    )
    group.add_argument("--missing", choices=["zero", "wall"], help="what NaN, empty and masked values are")
    group.add_argument(
        "--obstacles",
        type=Path,
        metavar="FILE",
        help="levels from 0 (free) to 1: from 0.95 a wall, below it slow ground (a project's own)",
    )
    group.add_argument("--obstacles-field", metavar="NAME", help="its column, frame, field or colour channel")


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


def _solve() -> _Parser:
    parser = _command(
        "solve",
        "--example hand -o hand.dots",
        "hand.off --initial wrist.txt --terminal fingers.txt --theta 0.01 -o hand.dots",
        "hand.dots --tol 1e-5 -o hand.dots",
        "lh.pial --initial lh.sulc --initial-part positive --terminal lh.sulc --terminal-part negative",
        "lh.pial --keyframes recording.mgz --first 10 --last 50 --stride 5 --loop -o recording.dots",
    )
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="MESH_OR_PROJECT",
        help="a mesh needs both densities, or --keyframes",
    )
    source.add_argument("--example", metavar="NAME", help="an example of the gallery")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT.dots", help="save the project, also after Ctrl-C"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    densities = parser.add_argument_group(
        "densities (tables, arrays, maps or meshes, in the mesh file's order)"
    )
    for end in "initial", "terminal":
        densities.add_argument(f"--{end}", type=Path, metavar="FILE", help=f"the {end} density")
        densities.add_argument(
            f"--{end}-field", metavar="NAME", help="its column, frame, field or colour channel"
        )
        densities.add_argument(
            f"--{end}-part", choices=_PARTS, metavar="PART", help="as --part, for this file"
        )
    _add_reading(densities)
    _add_keyframes(parser.add_argument_group("keyframes, in place of --initial and --terminal"))
    _add_settings(parser, "settings (a project's own, unless given)")
    return parser


def _distances() -> _Parser:
    parser = _command(
        "distances",
        "hand.off wrist.txt palm.txt fingers.txt",
        "lh.pial subjects.csv -o table.csv -o table.png --jobs 8",
        "lh.pial */lh.thickness --part positive -o table.npy --scheduler tcp://HOST:8786",
    )
    parser.add_argument("file", type=Path, metavar="MESH", help="a mesh, or a project")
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
    _add_reading(densities)
    workers = parser.add_argument_group("workers").add_mutually_exclusive_group()
    workers.add_argument("-j", "--jobs", type=int, metavar="COUNT", help="processes on this machine (1)")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    _add_settings(parser, "settings of each pair (a project's own, unless given)")
    return parser


def _render() -> _Parser:
    parser = _command(
        "render",
        "hand.dots -o hand.mp4 --size 1920x1080 --turn 90",
        "hand.dots -o middle.png --time 0.5 --transparent",
        "hand.dots -o strip.pdf --panels 6",
        "hand.dots -o frames/",
        "hand.dots -o residuals.svg --residuals",
    )
    parser.add_argument("file", type=Path, metavar="PROJECT", help="a solved project")
    formats = ".mp4, .webm, .gif, .png, .pdf, or a new folder for numbered frames"
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=formats)
    parser.add_argument(
        "--size", type=_size, metavar="WxH", help="in pixels (movies 1280x720, pictures 1920x1080)"
    )
    parser.add_argument("--residuals", action="store_true", help="plot the residuals: .png, .svg or .pdf")
    movie = parser.add_argument_group("movies")
    movie.add_argument(
        "--duration", type=float, metavar="SECONDS", help=f"from t = 0 to 1 ({MovieOptions.duration:g})"
    )
    movie.add_argument("--fps", type=int, help=f"frames a second ({MovieOptions.fps})")
    movie.add_argument(
        "--hold", type=float, metavar="SECONDS", help=f"rest at each end ({MovieOptions.hold:g})"
    )
    movie.add_argument("--bounce", action="store_const", const=True, help="go back and forth")
    movie.add_argument("--turn", type=float, metavar="DEGREES", help="turn the camera over the movie")
    still = parser.add_argument_group("pictures and figures")
    still.add_argument("--time", type=float, metavar="T", help="from 0 to 1 (what the project shows)")
    still.add_argument("--transparent", action="store_const", const=True, help="no background")
    still.add_argument(
        "--panels", type=int, metavar="COUNT", help=f"a figure of so many times ({FigureOptions.panels})"
    )
    still.add_argument("--columns", type=int, metavar="COUNT", help="panels in a row of the figure")
    look = parser.add_argument_group("look (the project's own, unless given)")
    for name, choices in CHOICES.items():
        look.add_argument(f"--{name}", choices=choices)
    look.add_argument("--power", type=float, help="colour follows density to this power")
    for name in SWITCHES:
        look.add_argument(f"--{name.replace('_', '-')}", action=argparse.BooleanOptionalAction)
    return parser


def _export() -> _Parser:
    parser = _command(
        "export",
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


_COMMANDS = {
    "info": ("describe a mesh, and what was repaired in it", _info),
    "examples": ("list the gallery", _examples),
    "solve": ("solve without the window", _solve),
    "distances": ("make the table of distances between many densities", _distances),
    "render": ("make a movie, a picture or a figure of a solved project", _render),
    "export": ("write a solved project's data for other programs", _export),
}


def _with_outputs_attached(words: list[str]) -> list[str]:
    """`-o -name.mp4` as `--output=-name.mp4`, which argparse would otherwise take for an option."""
    for index, (flag, value) in enumerate(pairwise(words)):
        if flag in ("-o", "--output") and re.match(r"-.*[./]", value):
            return [*words[:index], f"--output={value}", *words[index + 2 :]]
    return words


def _spare_the_collector() -> None:
    """The libraries make half a million objects that live to the end. Searching them for garbage, while they
    load and again on the way out, would take a fifth of a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _report_unexpected(error: Exception) -> int:
    if advice := address_limit_advice():
        cause = str(error).strip().rpartition("\n")[2] or type(error).__name__
        print(f"dots-viewer: The memory seems to have run out ({cause}). {advice}", file=sys.stderr)
        return BAD_INPUT
    if isinstance(error, MemoryError):
        print("dots-viewer: The memory ran out. Use a smaller mesh, N or picture.", file=sys.stderr)
        return BAD_INPUT
    traceback.print_exception(error)
    print("dots-viewer: This error was unexpected. Please report it, with the lines above.", file=sys.stderr)
    return UNEXPECTED


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        _spare_the_collector()
    for stream in sys.stdout, sys.stderr:
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        if words and words[0] in _COMMANDS:
            name, options = words[0], _COMMANDS[words[0]][1]().parse_args(_with_outputs_attached(words[1:]))
        elif len(words) > 1 and words[0].isalpha() and not Path(words[0]).exists():
            raise SettingsError(f"There is no command {words[0]!r}; choose from {', '.join(_COMMANDS)}.")
        else:
            name, options = "window", _window().parse_args(words)
        # A command that is told to end clears up as after Ctrl-C. The window leaves its recovery copy.
        with handling(signal.default_int_handler, *([] if name == "window" else [signal.SIGTERM])):
            status: int = import_module(f"dots_viewer.commands.{name}").run(options)
        sys.stdout.flush()
        return status
    except DotsError as error:
        print(f"dots-viewer: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        if not isinstance(error, BrokenPipeError):  # A reader that has gone, as `head` does, needs no word.
            print(f"dots-viewer: {error}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python would complain at exit.
        return BAD_INPUT
    except Exception as error:
        return _report_unexpected(error)
