"""The groups of options that several commands take."""

import argparse
from pathlib import Path
from typing import Any

from core.setting_kinds import Number, OneOf
from core.transport.crowd_settings import Crowd
from core.transport.settings import SETTINGS, Settings
from core.values.readings import WAYS

PARTS = "positive", "negative", "absolute"
CORNERS = "90N,180W", "90N,0E", "90S,180W", "90S,0E"
FLAGS_OF_PAIRS = (
    *("--initial", "--terminal", "--obstacles", "--regions"),
    *("--source-mesh", "--initial-mesh", "--terminal-mesh"),
    *("--show-on", "--underlay", "--carry", "--reference"),
    *("--goal", "--goal-mesh", "--terminal-cost", "--running-cost", "--potential"),
)
"""Each takes one file, or one for each hemisphere."""


def add_files(group: argparse._ArgumentGroup, flag: str, purpose: str) -> None:
    assert flag in FLAGS_OF_PAIRS
    group.add_argument(flag, action="append", type=Path, metavar="FILE", help=purpose)


def add_source(parser: argparse.ArgumentParser, needs: str) -> None:
    """What to solve, and where the result goes."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("files", nargs="*", default=[], type=Path, metavar="MESH_OR_PROJECT", help=needs)
    source.add_argument("--example", metavar="NAME", help="an example of the gallery")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT.dots", help="save the project, also after Ctrl-C"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    _add_refine(parser)


def _add_refine(parser: argparse.ArgumentParser) -> None:
    purpose = "once all is read, cut each triangle into four, so many times (1 if COUNT is left out)"
    parser.add_argument("--refine", nargs="?", const=1, default=0, type=_count, metavar="COUNT", help=purpose)


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a count; give a whole number from 0 up, such as 1")
    return int(text)


def add_outputs(group: argparse._ActionsContainer, purpose: str) -> None:
    group.add_argument("-o", "--output", action="append", type=Path, metavar="OUT", help=purpose)


def add_density(group: argparse._ArgumentGroup, name: str, what: str) -> None:
    add_files(group, f"--{name}", f"{what}: a file, or one for each hemisphere")
    group.add_argument(
        f"--{name}-field", metavar="NAME", help="its column, frame, field, colour channel or region"
    )
    group.add_argument(f"--{name}-part", choices=PARTS, metavar="PART", help="as --part, for this file")
    add_files(group, f"--{name}-mesh", "as --source-mesh, for this file")


def add_map(group: argparse._ArgumentGroup, name: str, purpose: str) -> None:
    """The file of values that are no density, and the flag that chooses their field."""
    add_files(group, f"--{name}", purpose)
    group.add_argument(f"--{name}-field", metavar="NAME", help="its column, map or field")


def add_regions(group: argparse._ArgumentGroup, purpose: str) -> None:
    add_map(group, "regions", f"an atlas, {purpose} (a project's own)")
    add_answers(group)


def add_answers(group: argparse._ArgumentGroup) -> None:
    """To what any file of values may leave open, an atlas or an underlay too."""
    group.add_argument(
        "--corner",
        choices=CORNERS,
        metavar="CORNER",
        help=f"where a latitude–longitude grid starts: {' or '.join(CORNERS)}",
    )
    group.add_argument(
        "--read-as",
        action="append",
        choices=WAYS,
        metavar="WAY",
        help=f"which of two readings of a file is meant, where an error asks: {', '.join(WAYS)}",
    )


def add_showing(group: argparse._ArgumentGroup) -> None:
    add_files(group, "--show-on", "another shape with the same vertex numbers: inflated, flat, a map")
    add_map(group, "underlay", "a map to draw in grey under the mass, such as sulcal depth")


def add_settings(parser: argparse.ArgumentParser, *unused: str) -> None:
    """A flag for each of `Settings` but the `unused`, which is None unless it is given."""
    group, defaults = parser.add_argument_group("settings (a project's own, unless given)"), Settings()
    for name, setting in SETTINGS.items():
        if name in unused:
            parser.set_defaults(**{name: None})
            continue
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


def add_reading(group: argparse._ArgumentGroup) -> None:
    """How every density file of a command is read."""
    group.add_argument(
        "--mass", action="store_true", help="the files hold mass per vertex, face or region, not per area"
    )
    group.add_argument(
        "--part",
        choices=PARTS,
        metavar="PART",
        help="what to take of signed values: positive, negative or absolute",
    )
    group.add_argument("--missing", choices=["zero", "wall"], help="what NaN, empty and masked values are")
    add_regions(group, "for files with a value for each region")
    add_files(group, "--source-mesh", "the mesh that the values are for, if it is another of this surface")
    group.add_argument(
        "--width", type=float, metavar="LENGTH", help="of the mass around each of a list of points"
    )
    group.add_argument(
        "--balance",
        action="store_true",
        help="give each hemisphere or other piece the same mass in every density",
    )
    add_files(
        group,
        "--obstacles",
        "levels from 0 (free) to 1: from 0.95 a wall, below it slow ground (a project's own)",
    )
    group.add_argument(
        "--obstacles-field", metavar="NAME", help="its column, frame, field, colour channel or region"
    )
    group.add_argument(
        "--invert-obstacles", action="store_true", help="they are a mask, in which 1 means keep"
    )


def add_many_densities(
    parser: argparse.ArgumentParser, are_optional: bool = False
) -> argparse._ArgumentGroup:
    """What `distances`, `embed` and `barycentre` read. Returns the group of the options for reading."""
    parser.add_argument(
        "file", type=Path, metavar="MESH", help="a mesh, or a project. Surfaces that follow it join it"
    )
    parser.add_argument(
        "densities",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="one density or many in each" + (" (a project's keyframes)" if are_optional else ""),
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    _add_refine(parser)
    densities = parser.add_argument_group("densities")
    densities.add_argument(
        "--field", action="append", metavar="NAME", help="a column, frame or series; may be repeated (all)"
    )
    add_reading(densities)
    return densities


def add_workers(parser: argparse.ArgumentParser) -> None:
    """And the journal of what they have solved."""
    parser.add_argument(
        "--journal", type=Path, metavar="FILE", help="the finished pairs, to go on from (NAME.journal)"
    )
    workers = parser.add_argument_group("workers").add_mutually_exclusive_group()
    workers.add_argument("-j", "--jobs", type=int, metavar="COUNT", help="processes on this machine (1)")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    workers.add_argument(
        "--scheduler-file", type=Path, metavar="FILE", help="the file in which it is written"
    )


def add_crowd(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """What `game` and `gradient-flow` share. Returns the group of the options that go with a goal."""
    add_source(parser, "a mesh needs --initial, and a goal or costs; several files are one mesh")
    densities = parser.add_argument_group(
        "densities (tables, arrays, maps or meshes, in the mesh file's order)"
    )
    add_density(densities, "initial", "the crowd")
    add_density(densities, "goal", "paint that marks where it wants to be")
    add_reading(densities)
    group = parser.add_argument_group(
        "with a goal, whose cost is the distance to it (a project's own, unless given)"
    )
    group.add_argument("--hurry", type=float, help=f"at 1, the farthest just arrive ({Crowd.hurry:g})")
    group.add_argument(
        "--packing", type=float, help=f"the capacity, in initial peaks; inf for none ({Crowd.packing:g})"
    )
    return group
