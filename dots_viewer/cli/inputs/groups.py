"""The two groups that `embed` compares, from --against or --groups."""

from argparse import Namespace

from core.errors import SettingsError, listing
from core.io.readers.group_file import Grouping, read_groups
from dots_viewer.cli.inputs.many_densities import ReadFile
from dots_viewer.cli.running.terminal import warn
from dots_viewer.model.storage.labels import short_names

_UNNAMED = ["first", "second"]


def grouping_of(
    options: Namespace, first: list[ReadFile], second: list[ReadFile], labels: list[str]
) -> Grouping | tuple[None, None]:
    """The group of each density and its subject, as far as the options give them."""
    if options.groups:
        read = read_groups(options.groups, labels, options.groups_field)
        if left_out := [label for label, group in zip(labels, read.groups, strict=True) if group is None]:
            warn(f"In no group, and so left out of the test: {listing(left_out, 6)}.")
        return read
    if options.groups_field:
        raise SettingsError("--groups-field names a column of a file. Give --groups FILE too.")
    if not second:
        return None, None
    names = short_names([first[0].path, second[0].path]) if len(first) == len(second) == 1 else _UNNAMED
    sides = zip(names if names[0] != names[1] else _UNNAMED, (first, second), strict=True)
    return Grouping([name for name, files in sides for file in files for _ in file.densities])
