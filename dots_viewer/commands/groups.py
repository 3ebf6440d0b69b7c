"""The two groups that `embed` compares: from --against or --groups."""

from argparse import Namespace
from pathlib import Path

from core.errors import SettingsError, listing
from core.io.readers.group_file import read_groups
from core.series.embedding.comparison import members_of
from dots_viewer.commands.many_densities import ReadFile
from dots_viewer.commands.terminal import warn
from dots_viewer.model.labels import short_names


def matched_by_name(first: list[ReadFile], second: list[ReadFile]) -> list[ReadFile]:
    """`second`, in the order of `first` if each is one table and both name the same subjects."""
    if len(first) > 1 or len(second) > 1:
        return second
    (ours,), (theirs,) = first, second
    by_name = dict(zip(theirs.fields, theirs.densities, strict=True))
    if ours.fields == theirs.fields or by_name.keys().isdisjoint(ours.fields):
        return second
    names = ours.fields + theirs.fields
    if odd := [
        name
        for name in dict.fromkeys(names)
        if (ours.fields.count(name), theirs.fields.count(name)) != (1, 1)
    ]:
        raise SettingsError(
            f"{ours.path} and {theirs.path} do not each have {listing(odd, 6)} once, and a paired test needs "
            "every subject in both. Choose the subjects with --field."
        )
    return [ReadFile(theirs.path, [by_name[name] for name in ours.fields])]


def groups_of(
    options: Namespace, first: list[ReadFile], second: list[ReadFile], labels: list[str]
) -> list[str | None] | None:
    """The group of each density, if the options give any."""
    if options.groups:
        groups = read_groups(options.groups, labels)
    elif second:
        names = (
            _names(first[0].path, second[0].path) if len(first) == len(second) == 1 else ["first", "second"]
        )
        sides = zip(names, (first, second), strict=True)
        groups = [name for name, files in sides for file in files for _ in file.densities]
    else:
        return None
    ones, others = members_of(groups, len(labels), options.paired).values()
    if options.paired and not (len(first) == len(second) == 1 and first[0].fields == second[0].fields):
        pairs = [f"{labels[ones[place]]!r} with {labels[others[place]]!r}" for place in (0, -1)]
        warn(f"Paired in their order, from {pairs[0]} to {pairs[1]}.")
    if left_out := [label for label, group in zip(labels, groups, strict=True) if group is None]:
        warn(f"In no group, and so left out of the test: {listing(left_out, 6)}.")
    return groups


def _names(first: Path, second: Path) -> list[str]:
    names = short_names([first, second])
    return names if names[0] != names[1] else ["first", "second"]
