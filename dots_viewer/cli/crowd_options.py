"""The options that `game` and `gradient-flow` share."""

import argparse

from core.transport.crowd_settings import Crowd
from dots_viewer.cli.parsing import Parser
from dots_viewer.cli.shared_options import add_density, add_files, add_reading, add_source


def add_crowd(parser: Parser) -> argparse._ArgumentGroup:
    """Returns the group of the options that go with a goal."""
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


def add_cost(group: argparse._ArgumentGroup, name: str, purpose: str) -> None:
    add_files(group, f"--{name}", purpose)
    group.add_argument(f"--{name}-field", metavar="NAME", help="its column, map or field")
