"""The options of `dots-viewer game`."""

from dots_viewer.cli.options.parsing import Parser, command_parser
from dots_viewer.cli.options.shared import add_crowd, add_map, add_settings, add_showing


def build_parser() -> Parser:
    parser = command_parser(
        "game",
        "move a crowd that plans ahead",
        "--example evacuation --hurry 3 -o out.dots",
        "hall.obj --initial people.txt --goal exits.txt --obstacles walls.txt -o hall.dots",
        "hall.obj --initial people.txt --terminal-cost g.txt --capacity 0.02 -o hall.dots",
    )
    add_crowd(parser)
    costs = parser.add_argument_group("with costs, in the square of the mesh's units, in place of a goal")
    add_map(costs, "terminal-cost", "what each unit of mass pays where it ends")
    add_map(costs, "running-cost", "and what it pays on the way, in a unit of time")
    add_showing(parser.add_argument_group("kept in the project, for drawing it"))
    add_settings(parser, "method", "sharp")
    return parser
