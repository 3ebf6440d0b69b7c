"""The two groups that `embed` compares, from --against or --groups, and their pairs."""

import re
from argparse import Namespace
from collections import Counter

from core.errors import SettingsError, listing
from core.io.readers.group_file import read_groups
from core.series.embedding.comparison import members_of
from dots_viewer.cli.inputs.many_densities import ReadFile
from dots_viewer.cli.running.terminal import warn
from dots_viewer.model.storage.labels import shared_count, short_names

_UNNAMED = ["first", "second"]


def groups_of(
    options: Namespace, first: list[ReadFile], second: list[ReadFile], labels: list[str]
) -> list[str | None] | None:
    """The group of each density, if the options give any."""
    if options.groups:
        groups = read_groups(options.groups, labels)
        if left_out := [label for label, group in zip(labels, groups, strict=True) if group is None]:
            warn(f"In no group, and so left out of the test: {listing(left_out, 6)}.")
        return groups
    if not second:
        return None
    names = short_names([first[0].path, second[0].path]) if len(first) == len(second) == 1 else _UNNAMED
    sides = zip(names if names[0] != names[1] else _UNNAMED, (first, second), strict=True)
    return [name for name, files in sides for file in files for _ in file.densities]


def order_of_pairs(labels: list[str], groups: list[str | None]) -> list[int]:
    """An order of the densities in which the n-th of each group is of the same subject."""
    ones, others = members_of(groups, len(labels), is_paired=False).values()
    first, second = (_subjects([labels[index] for index in members]) for members in (ones, others))
    order = list(range(len(labels)))
    if set(first).isdisjoint(second):
        members_of(groups, len(labels), is_paired=True)
        if None in groups:
            raise SettingsError(
                "The labels do not say which densities are of one subject, and leaving some out would shift "
                "the pairs. Choose the densities with --field instead."
            )
        pairs = (f"{labels[one]!r} with {labels[other]!r}" for one, other in zip(ones, others, strict=True))
        warn(f"The labels name no subject twice, so these are paired in their order: {', '.join(pairs)}.")
        return order
    counts = Counter(first), Counter(second)
    named = zip([*ones, *others], first + second, strict=True)
    if odd := [labels[index] for index, name in named if (counts[0][name], counts[1][name]) != (1, 1)]:
        raise SettingsError(
            f"A paired test needs each subject once in each group, and there is no single partner for "
            f"{listing(odd, 6)}. Leave those out, or correct their names."
        )
    partners = dict(zip(second, others, strict=True))
    for place, name in zip(others, first, strict=True):
        order[place] = partners[name]
    return order


def _subjects(labels: list[str]) -> list[tuple[str, ...]]:
    """The words of each label, less those that all start or end with: s1 for before/s1_lh."""
    words = [re.findall(r"[^\W\d_]+|\d+", label) for label in labels]
    start = shared_count(words)
    end = shared_count([each[start:][::-1] for each in words])
    return [tuple(each[start : len(each) - end]) for each in words]
